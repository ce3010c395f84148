"""Simulated predictions, with ten columns that have nothing to do with the truth."""

import numpy as np

from breathkit.table import Table


def cohort(seed, *, confound=None, numbers=False, size=None, rows=None):
    """A ``confound`` gives 85% of the labels. The model follows it, or else follows the truth."""
    random = np.random.default_rng(seed)
    size, rows = size or int(random.integers(40, 201)), rows or int(random.choice([1, 1, 3]))
    columns = {
        "ward": random.choice(["north", "south"], size),
        "site": random.choice(list("ABCD"), size),
        "age": random.integers(18, 90, size),
        "sex": random.choice(["f", "m"], size),
        "smoker": random.choice(["yes", "no", ""], size, p=[0.1, 0.8, 0.1]),
        "nurse": random.choice([f"n{k}" for k in range(9)], size),
        "height": random.normal(170, 9, size).round(1),
        "income": random.lognormal(0, 2, size).round(2),
        "day": np.datetime64("2025-01-01") + random.integers(365, size=size),
        "device": random.choice(["x", "y", "z"], size, p=[0.7, 0.25, 0.05]),
    }
    sides = {
        None: random.random(size) < random.uniform(0.25, 0.5),
        "ward": columns["ward"] == "north",
        "site": np.isin(columns["site"], ["A", "C"]),
        "age": columns["age"] > 53,
    }[confound]
    ill = sides ^ (random.random(size) < 0.15 * bool(confound))
    guess = sides.repeat(rows) ^ (random.random(size * rows) < 0.15)
    cells = {"subject": [f"P{k}" for k in np.arange(size).repeat(rows)]}
    cells |= {title: values.repeat(rows).astype(str).tolist() for title, values in columns.items()}
    for title, values in (("truth", ill.repeat(rows)), ("prediction", guess)):
        spread = random.normal(0, 0.2, size).repeat(rows)
        cells[title] = (
            ((2 + values + spread).round(2) if numbers else np.where(values, "ill", "healthy"))
            .astype(str)
            .tolist()
        )
    return Table(cells)
