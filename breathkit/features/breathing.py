"""Kind ``breathing``: the rate and regularity of the breaths in a clip."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.mel import mel_power
from breathkit.dsp.rhythm import FRAME_RATE, Rhythm, find_rhythm, quiet_levels
from breathkit.dsp.spans import length_of
from breathkit.dsp.spectrum import decibels
from breathkit.dsp.stillness import pauses_in
from breathkit.errors import UsageError, listing
from breathkit.features.base import Kind, rate_setting
from breathkit.importing.belts import is_belt, trace_of
from breathkit.io import Clip
from breathkit.messages import log
from breathkit.settings import setting

_WINDOW = 60  # seconds; a longer clip is measured in parts, since the rate drifts
_NOISE, _CLEAR = 0.06, 0.2  # strengths of repetition that give a confidence of 0 and of 1
_RANDOM_VARIATION = 0.2  # of cycles whose length is anywhere within 30% of the period
_WIDEST = (0.35, 40.0)  # seconds: the periods that are tried, to see if the true one lies outside
_DISTRUSTED = 0.25  # the most confidence in a rate that is only a part or a multiple of that
_NAMES = ["rate_bpm", "rate_confidence", "regularity", "cycle_seconds", "cycles"]
_PAUSE_NAMES = ["pause_seconds", "longest_pause"]


@dataclass(frozen=True)
class Settings:
    sample_rate: int = rate_setting(4000)
    min_rate: float = setting(4.0, "Slowest rate, in breaths a minute", low=2)
    max_rate: float = setting(75.0, "Fastest rate, in breaths a minute", high=180)
    pauses: bool = setting(False, "Add the seconds of all pauses, and of the longest", later=True)

    def __post_init__(self) -> None:
        if self.min_rate >= self.max_rate:
            raise UsageError("min_rate must be less than max_rate")


class _Minute(NamedTuple):
    """The rhythm of one minute.

    ``beyond`` is the rate of a clearer one outside the limits, or 0.
    """

    rate: float
    confidence: float
    regularity: float
    beyond: float


def _extract(clip: Clip, settings: Settings) -> Floats:
    rate, belt = settings.sample_rate, is_belt(clip)
    hop = round(rate / FRAME_RATE / 2)
    pieces = [_belt_levels(one) if belt else _levels(one, rate, hop) for one in clip.pieces()]
    minutes = sorted(
        _measure(part, settings)
        for levels, piece in zip(pieces, clip.pieces(), strict=True)
        for part in np.array_split(levels, max(1, round(piece.duration / _WINDOW)))
    )
    rates, confidences, regularities, beyond = np.array(minutes).T
    votes, pace = np.cumsum(confidences + 1e-6), 1 if belt else rate / (2 * hop * FRAME_RATE)
    per_minute = rates[np.searchsorted(votes, votes[-1] / 2)] * pace
    confidence = confidences.mean()
    if 2 * np.count_nonzero(beyond) > len(beyond):
        _warn_of_limit(clip, float(np.median(beyond[beyond > 0])), settings)
        confidence = min(confidence, _DISTRUSTED)
    pauses = pauses_in(np.concatenate(pieces), 60 / per_minute) if confidences.max() else []
    if pauses:
        spans = (f"{clip.start + a:.0f} to {clip.start + b:.0f} s" for a, b in pauses)
        log.warning(
            "%s: no breathing shows from %s. The rate and the cycles are those of the rest",
            *(clip.recording.path, listing(spans, most=3)),
        )
    paused = [length_of(pauses), max((b - a for a, b in pauses), default=0)]
    timing = [60 / per_minute, (clip.duration - paused[0]) * per_minute / 60]
    return np.array(
        [per_minute, confidence, regularities.mean(), *timing, *paused * settings.pauses]
    )


def _warn_of_limit(clip: Clip, rate: float, settings: Settings) -> None:
    name, limit = ("max_rate", 1.2 * rate) if rate > settings.max_rate else ("min_rate", 0.8 * rate)
    log.warning(
        "%s repeats about %.0f times a minute, which lies outside the rates that are searched. "
        "If that is the breathing, give --set %s=%.3g",
        *(clip.recording.path, rate, name, np.clip(round(limit), 2, 180)),
    )


def _belt_levels(clip: Clip) -> Floats:
    """Return a belt's trace as one band. Its level, taken as audio, would peak twice a breath."""
    trace = trace_of(clip)
    times = np.arange(max(round(2 * FRAME_RATE * clip.duration), 2)) / (2 * FRAME_RATE)
    values = np.interp(clip.start + times, trace.times, trace.values)
    return quiet_levels(10 * ((values - values.mean()) / (values.std() + 1e-30))[:, None])


def _levels(clip: Clip, rate: int, hop: int) -> Floats:
    samples = clip.samples(rate)
    top = 0.47 * min(rate, clip.recording.header.sample_rate)
    power = mel_power(
        samples - samples.mean(),
        sample_rate=rate,
        window=round(0.064 * rate),
        hop=hop,
        bands=24,
        fmin=min(80, top / 4),
        fmax=top,
    )
    return quiet_levels(decibels(power, floor=1e-20, span=100))


def _measure(levels: Floats, settings: Settings) -> _Minute:
    shortest, longest = 60 / settings.max_rate, 60 / settings.min_rate
    rhythm = find_rhythm(levels, shortest=shortest, longest=longest)
    seconds = len(levels) / FRAME_RATE
    clear = np.interp(rhythm.strength, [_NOISE, _CLEAR], [0, 1])
    # In a few seconds the two halves of one slow breath pass for two quick ones.
    enough = np.interp(seconds / rhythm.period, [2, 4], [0, 1]) * np.interp(
        seconds, [4, 12], [0, 1]
    )
    regularity = max(0, 1 - rhythm.variation / _RANDOM_VARIATION)
    beyond = _beyond(levels, rhythm, shortest, longest)
    return _Minute(60 / rhythm.period, float(clear * enough), regularity, beyond)


def _beyond(levels: Floats, found: Rhythm, shortest: float, longest: float) -> float:
    """Return a rate outside the limits of which ``found`` is a harmonic or subharmonic, or 0."""
    slowest = min(_WIDEST[1], len(levels) / FRAME_RATE / 2.5)
    wide = find_rhythm(levels, shortest=_WIDEST[0], longest=slowest)
    if wide.period > 1.03 * longest and wide.strength > max(1.25 * found.strength, _CLEAR):
        return 60 / wide.period
    fast = find_rhythm(levels, shortest=min(_WIDEST[0], shortest), longest=shortest)
    parts = found.period / fast.period
    # Two parts may be an inhale and an exhale, which the wide search tells apart.
    whole = abs(parts - round(parts)) < 0.1 and (parts > 2.5 or wide.period < 0.97 * shortest)
    return 60 / fast.period if whole and fast.strength > max(0.75 * found.strength, _CLEAR) else 0


BREATHING = Kind(
    "breathing",
    "The breathing rate, with a confidence and the regularity.",
    Settings,
    lambda settings: _NAMES + _PAUSE_NAMES * settings.pauses,
    _extract,
    streams=True,
    takes_belts=True,
)
