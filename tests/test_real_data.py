import json

import numpy as np
import pytest

import breathkit
from tests.support import shell


@pytest.mark.parametrize(
    ("corpus", "rows", "skipped"),
    [("sprsound", 1949, 0), ("kauh", 225, 0), ("icbhi", 7, 0), ("coswara", 201, 27)],
)
def test_the_main_job_runs_on_each_corpus_as_it_is(data, corpus, rows, skipped):
    done = shell(f"breathkit featurize --kind mfcc-stats '{data / corpus}' out.npz", ".")
    stored = np.load("out.npz")
    assert stored["X"].shape == (rows, 52)
    assert np.isfinite(stored["X"]).all()
    assert all(stored["subject"])
    assert done.stderr.count("warning: skipped ") == skipped


def test_a_published_wav_with_a_wrong_block_alignment_is_read_whole(data):
    path = data / "odd" / "wrong-block-align.wav"
    (row,) = breathkit.scan(path).rows()
    assert float(row["duration"]) == pytest.approx(path.stat().st_size / 16000, abs=0.01)


@pytest.mark.slow
def test_the_sprsound_pipeline_reaches_its_score(data):
    done = shell(
        f"""breathkit scan --layout sprsound '{data}/sprsound' |
            breathkit segment --method annotations - |
            breathkit featurize --kind lung - |
            breathkit crossval --model svm --target abnormal - |
            breathkit evaluate --json -""",
        ".",
    )
    report = json.loads(done.stdout)
    assert (report["n"], report["warnings"]) == (6656, [])
    assert report["metrics"]["sprsound_score"]["value"] >= 0.85
