"""``evaluate`` on 100,000 rows of 2,000 subjects, against importing scikit-learn's metrics."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import compare, ratio
from tests.support import BIN, table_of

ROWS, SUBJECTS = 100_000, 2000


def write_tables(folder):
    random = np.random.default_rng(0)
    subject = random.integers(SUBJECTS, size=ROWS)
    rows = {"path": [f"audio/{row}.wav" for row in range(ROWS)], "subject": subject}
    rows["fold"] = subject % 5
    tables = {}
    for count in (2, 4):
        truth, names = subject % count, np.array(["normal", "wheeze", "crackle", "both"][:count])
        scores = np.exp(np.eye(count)[truth] + random.normal(size=(ROWS, count)))
        scores = (scores / scores.sum(axis=1, keepdims=True)).round(7)
        columns = {f"p_{name}": scores[:, k] for k, name in enumerate(names)}
        guess = names[scores.argmax(axis=1)]
        tables[f"{count} classes"] = table_of(
            **rows, truth=names[truth], prediction=guess, **columns
        )
    truth, error = random.normal(size=(2, ROWS)).round(6)
    tables["numbers"] = table_of(**rows, truth=truth, prediction=(truth + error).round(6))
    for name, table in tables.items():
        table.save(folder / f"{name}.csv")
    return list(tables)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        names = write_tables(Path(work))
        ours = {name: [BIN / "breathkit", "evaluate", f"{work}/{name}.csv"] for name in names}
        peer = {"import sklearn.metrics": [sys.executable, "-c", "import sklearn.metrics"]}
        imported, *timings = compare(peer | ours, 5).values()
    for name, timing in zip(names, timings, strict=True):
        ratio(f"{name}: times the import", timing.seconds / imported.seconds, "at most 3")
