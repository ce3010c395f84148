from dataclasses import replace

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import cohort


@pytest.fixture
def features():
    """The volume follows height and sex, and the sound, in equal parts."""
    made, random = cohort(subjects=200, rows=1, effect=0, voice=0), np.random.default_rng(5)
    height, male = random.normal(size=200), random.random(200) < 0.5
    columns = {
        "height": height,
        "sex": np.where(male, "M", "F"),
        "volume": height + 2 * male + 1.4 * made.X[:, 0],
    }
    return replace(
        made, table=made.table.with_columns({t: [*map(str, c)] for t, c in columns.items()})
    )


def test_columns_are_features_alone_or_with_the_sound(features):
    def rmse(source, **options):
        rows = breathkit.crossval(source, model="linear-svm", target="volume", jobs=1, **options)
        return breathkit.evaluate(rows).metrics["rmse"].value

    body = ["height", "sex"]
    assert rmse(features, covariates=body) < 0.2
    assert rmse(features) == pytest.approx(1.4, abs=0.25)
    alone = rmse(features, covariates=body, audio=False)
    assert (
        alone == rmse(features.table, covariates=body, audio=False) == pytest.approx(1.4, abs=0.25)
    )


def test_rows_without_a_value_are_left_out_and_the_target_is_refused(features, caplog):
    table = features.table.with_columns({"height": ["NA", *features.table.column("height")[1:]]})
    options = {"model": "knn", "target": "volume", "audio": False, "jobs": 1}
    assert len(breathkit.crossval(table, covariates="height", **options)) == 199
    assert "left out 1 of 200 rows with no height" in caplog.text
    with pytest.raises(BreathkitError, match="gives the answer"):
        breathkit.crossval(table, covariates="Volume", **options)


def test_a_dash_is_no_value_among_measurements_but_a_class_beside_a_plus(features):
    table = features.table
    signs = ["+" if sex == "M" else "-" for sex in table.column("sex")]
    table = table.with_columns({"height": ["-", *table.column("height")[1:]], "sign": signs})

    def rows(target, covariate):
        options = {"model": "knn", "audio": False, "jobs": 1}
        return breathkit.crossval(table, target=target, covariates=covariate, **options)

    assert len(rows("volume", "height")) == len(rows("height", "volume")) == 199
    assert rows("sign", "volume").column("truth") == signs
