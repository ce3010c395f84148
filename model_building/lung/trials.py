"""Robustness tests of ``lung-sounds``: added disturbances, and simulated bursts of crackles.

None shares code with the training augmentation, so that they test more than the simulator.
The heart beats are real, and the suppressor and the codec are FFmpeg's, which training never uses.
"""

import io
from collections.abc import Callable

import av
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt

from breathkit.lung.model.kind import RATE
from model_building.sound import Random, Sound, at_speed, gain, lay, pick, stretch

Trial = Callable[[Sound, Random], Sound]  # it is given a sound of deviation 1
_WIDE = 16_000  # the rate at which an app would work


def trials(hearts: list[Sound]) -> dict[str, Trial]:
    def heartbeat(sound: Sound, random: Random) -> Sound:
        return sound + stretch(pick(random, hearts), len(sound), random)

    return {
        "silence": _silence,
        "a heartbeat": heartbeat,
        "a noise suppressor": _suppressor,
        "beeps": _beeps,
        "hum": _hum,
        "AAC": _aac,
        "a twentieth of the gain": lambda sound, random: sound / 20,
    }


def _silence(sound: Sound, random: Random) -> Sound:
    """Insert 5 s of zeros before, after or within a sound."""
    place = pick(random, [0, len(sound), int(random.integers(len(sound)))])
    return np.insert(sound, place, np.zeros(5 * RATE + random.integers(80)))


def _beeps(sound: Sound, random: Random) -> Sound:
    """Add beeps of 150 ms at a pulse rate, each half as strong as the sound."""
    time = np.arange(len(sound)) / RATE
    on = gaussian_filter1d((time % random.uniform(0.6, 1.2) < 0.15).astype(float), 8)
    return np.asarray(sound + 0.7 * on * np.sin(2 * np.pi * random.uniform(440, 1000) * time))


def _hum(sound: Sound, random: Random) -> Sound:
    """Add ten harmonics of 50 or 60 Hz, together half as strong as the sound."""
    angles = 2 * np.pi * random.choice([50, 60]) * np.arange(len(sound)) / RATE
    hum = np.sum([np.sin(k * angles + random.uniform(0, 7)) / k for k in range(1, 11)], axis=0)
    return np.asarray(sound + 0.5 * hum / hum.std())


def _frame(sound: Sound, peak: float) -> av.AudioFrame:
    wide = at_speed(0.9 * sound / peak, RATE / _WIDE)
    frame = av.AudioFrame.from_ndarray(wide[None], format="fltp", layout="mono")
    frame.sample_rate, frame.pts = _WIDE, 0
    return frame


def _sound(frames: list[av.AudioFrame], peak: float) -> Sound:
    wide = np.concatenate([frame.to_ndarray()[0] for frame in frames])
    return at_speed(wide, _WIDE / RATE) * peak / 0.9


def _suppressor(sound: Sound, random: Random) -> Sound:
    """Apply FFmpeg's ``afftdn``, set to take 20 dB off whatever is no louder than the breath
    sound.
    """
    peak = float(np.abs(sound).max())
    floor = np.clip(20 * np.log10(np.median(np.abs(_band(sound, 150, 800))) / peak) + 10, -80, -20)
    graph = av.filter.Graph()
    source = graph.add_abuffer(sample_rate=_WIDE, format="fltp", layout="mono")
    graph.link_nodes(source, graph.add("afftdn", f"nr=20:nf={floor:.0f}"), graph.add("abuffersink"))
    graph.configure()
    graph.push(_frame(sound, peak))
    graph.push(None)
    frames = []
    try:
        while isinstance(frame := graph.pull(), av.AudioFrame):
            frames.append(frame)
    except EOFError:
        pass
    return _sound(frames, peak)


def _aac(sound: Sound, random: Random) -> Sound:
    peak = float(np.abs(sound).max())
    with av.open(file := io.BytesIO(), "w", format="mp4") as container:
        stream = container.add_stream("aac", rate=_WIDE, layout="mono")
        stream.codec_context.bit_rate = 24_000
        container.mux([*stream.encode(_frame(sound, peak)), *stream.encode(None)])
    with av.open(io.BytesIO(file.getvalue()), "r") as packed:
        return _sound(list(packed.decode(audio=0)), peak)


def showers(sound: Sound, random: Random) -> Sound:
    """Add 40 to 150 crackles a second to the loudest 30%, peaking 12 to 20 dB over the breath."""
    band = _band(sound, 150, 800)
    level = gaussian_filter1d(band[::20] ** 2, 40).repeat(20)[: len(sound)]
    loud = level > np.quantile(level, 0.7)
    rate, pitch = random.uniform(40, 150), random.uniform(250, 650)
    size = np.sqrt(np.median(level[loud])) * gain(random.uniform(12, 20))
    time, sound = np.arange(60) / RATE, sound.copy()
    for first in np.flatnonzero(loud & (random.random(len(sound)) < rate / RATE)):
        own = pitch * random.uniform(0.8, 1.25)
        click = np.sin(2 * np.pi * own * time) * np.exp(-own * time)
        lay(sound, size * random.uniform(0.4, 1) * click / click.max(), int(first))
    return sound


def _band(sound: Sound, low: float, high: float) -> Sound:
    return np.asarray(sosfiltfilt(butter(4, (low, high), "band", fs=RATE, output="sos"), sound))
