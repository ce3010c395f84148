import numpy as np
import pytest

from breathkit.lung.dsp.beeps import without_beeps
from breathkit.lung.model.kind import detail_frames
from tests.support import chest

RATE = 4000
TIME = np.arange(10 * RATE) / RATE


def notes(pitch, length, period, overtones=1):
    tone = sum(np.sin(2 * np.pi * pitch * k * TIME) / k for k in range(1, 1 + overtones))
    return (tone * ((TIME - 0.35) % period < length)).astype(np.float32)


@pytest.mark.parametrize(
    "form", [(880, 0.1, 0.83), (523.3, 0.3, 1.1), (1400, 0.06, 2.5), (601, 0.2, 0.9, 3)]
)
def test_beeps_are_taken_out(form):
    plain = chest([1, 3])
    added = 2 * plain.std() * notes(*form)
    assert (without_beeps(plain + added, RATE) - plain).std() < 0.2 * added.std()


def test_the_frames_of_lung_sounds_hear_neither_the_notes_nor_their_edges():
    plain = chest() + np.random.default_rng(0).normal(0, 3e-4, len(TIME)).astype(np.float32)
    before, after = (detail_frames(s, RATE) for s in (plain, plain + 0.05 * notes(900, 0.15, 1)))
    assert np.quantile(after - before, 0.995) < 8


@pytest.mark.parametrize(
    "tones",
    [
        np.sin(2 * np.pi * 400 * TIME) * np.sin(np.pi * (TIME % 2 / 0.6).clip(max=1)) ** 2,
        np.sin(2 * np.pi * (TIME % 2) * (400 + 100 * (TIME % 2))) * (TIME % 2 < 0.3),
        notes(400, 0.8, 2),
        notes(900, 0.15, 6),
        notes(600, 0.004, 1),
    ],
    ids=["swelling", "gliding", "long", "only twice", "clicks"],
)
def test_what_could_be_a_finding_stays(tones):
    sound = chest() + 0.1 * tones.astype(np.float32)
    assert np.array_equal(without_beeps(sound, RATE), sound)


@pytest.mark.parametrize("seconds", [0, 0.01, 2, 2.5, 6])
def test_beeps_up_to_both_ends_of_a_sound_of_any_length(seconds):
    sound = (notes(800, 0.2, 0.5) + 0.1 * chest())[1700 : 1700 + round(seconds * RATE)]
    left = without_beeps(sound, RATE)
    assert left.shape == sound.shape
    assert seconds < 2 or left.std() < 0.6 * sound.std()
