"""Calls for mypy, which in strict mode also fails on an ``ignore`` that is not needed."""

from typing import assert_type

import breathkit


def calls() -> None:
    model = breathkit.train(source="f.npz", model="svm", covariate=["age"], where="split=train")
    assert_type(model, breathkit.Model)
    breathkit.train("f.npz", model="svm", set={"c": 3}, covariates="age", audio=False)
    breathkit.predict(model, "audio/", jobs=2, point="strict")

    breathkit.train("f.npz")  # type: ignore[call-arg]
    breathkit.train("f.npz", model="svm", lables="a.csv")  # type: ignore[call-arg]
    breathkit.train("f.npz", model="svm", seed="1")  # type: ignore[arg-type]
    breathkit.train("f.npz", model="svm", audio="no")  # type: ignore[arg-type]
    breathkit.crossval("f.npz", model="svm", split="people")  # type: ignore[arg-type]
    breathkit.read("audio/", where=3)  # type: ignore[arg-type]
