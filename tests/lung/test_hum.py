import numpy as np
import pytest

from breathkit.lung.dsp.hum import without_hum
from breathkit.lung.model.kind import detail_frames
from tests.support import chest

RATE = 4000
TIME = np.arange(10 * RATE) / RATE


def hum(pitch):
    return sum(np.sin(2 * np.pi * pitch * k * TIME + k) / k for k in range(1, 11))


@pytest.mark.parametrize("pitch", [50, 60, 49.93, 120.1])
def test_hum_is_taken_out_up_to_the_ends(pitch):
    plain = chest([1, 3])
    added = (plain.std() * hum(pitch)).astype(np.float32)
    left = without_hum(plain + added, RATE) - plain
    for part in (left, left[:400], left[-400:]):
        assert part.std() < 0.15 * added.std()


def test_a_wheeze_on_every_breath_stays():
    sound = chest(range(5))
    assert np.array_equal(without_hum(sound, RATE), sound)


def test_the_frames_of_lung_sounds_hardly_hear_hum():
    plain = chest([1, 3])
    frames = [detail_frames(one, RATE)[:, :20] for one in (plain, plain + 0.03 * hum(50))]
    assert np.abs(np.subtract(*frames)).mean() < 1.5
