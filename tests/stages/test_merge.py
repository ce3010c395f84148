import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from tests.support import cohort, table_of, wav


def test_tables_keep_every_column_and_their_paths(cli):
    table_of(path=[wav("x/a.wav")], code=["007"]).save("x/first.csv")
    table_of(path=[wav("b.wav")], site=["chest"]).save("second.csv")
    assert cli("merge x/first.csv second.csv -o x/both.csv").status == 0
    table = breathkit.scan("x/both.csv")
    assert (table.column("code"), table.column("site")) == (["007", ""], ["", "chest"])


@pytest.mark.parametrize("frames", [0, 4])
def test_parts_of_features_give_the_whole(frames):
    whole = cohort(frames=frames)
    merged = breathkit.merge([whole.take(range(50)), whole.take(range(50, 120))])
    assert merged.table.columns == whole.table.columns
    np.testing.assert_array_equal(merged.X, whole.X)
    np.testing.assert_array_equal(merged.offsets, whole.offsets)


def test_unlike_parts_are_refused():
    first, second = (
        breathkit.featurize(wav("a.wav"), kind="ssd", settings={"bands": n}) for n in (20, 30)
    )
    with pytest.raises(BreathkitError, match="different kinds or settings"):
        breathkit.merge([first, second])
    with pytest.raises(BreathkitError, match="does not"):
        breathkit.merge([first, first.table])
