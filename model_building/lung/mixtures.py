"""Make the training set of ``lung-sounds``: real recordings, and synthetic mixtures of them.

A mixture is a stretch of one recording with speed, noise and channel augmentation. Some healthy
ones get simulated wheezes or crackles. A mixture keeps its subject, so the splits stay disjoint.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from breathkit.arrays import Floats
from breathkit.jobs.workers import ordered_results
from breathkit.lung.model.annotations import EITHER, Annotations
from breathkit.lung.model.kind import RATE, STEP, detail_frames, sounding
from breathkit.lung.task.labels import said_by
from model_building import cache, channel_augmentation
from model_building.lung import disturbances, findings
from model_building.lung.corpora import NOBODY, NORMAL, UNKNOWN, Person, Source, untimed
from model_building.sound import (
    Random,
    Sound,
    at_speed,
    filtered,
    gain,
    lay,
    load,
    log_uniform,
    noise,
    pick,
    pick_by_share,
    stretch,
    unit,
)
from model_building.tables import read_table

LENGTH = 10 * RATE
# Mixtures of a normal and of an abnormal recording. The small corpora hold the only adults.
COPIES = {
    "sprsound": (4, 8),
    "kauh": (20, 8),
    "icbhi": (16, 14),
    "rrujo": (24, 0),
    "heart": (6, 0),
    "copd": (0, 0),
}
MADE_UP = {"breathing": 1400, "heart": 500, "other": 1800}
_CODECS = {"mp3": 4, "vorbis": 1, "opus": 1.5, "gsm": 1, "mu-law": 1, "adpcm": 1}
_WITH_FINDINGS = {"sprsound": 0.2, "heart": 0}  # the share of the healthy mixtures; else 0.35
_ROOMS = ["background", "sea-waves", "helicopter", "rain", "clock-tick"]


@dataclass(frozen=True)
class Metadata:
    """A mixture's labels. ``sort`` holds the quality classifier's targets: heart, poor and other.

    The frames of ``pairs`` are those of a mixture, and then those of its disturbed copy.
    """

    person: Person
    device: str
    annotations: Annotations
    sort: tuple[float, float, float] = (0, 0, 0)
    excerpt: bool = False
    pairs: bool = False
    simulated: bool = False  # whether its findings are

    @property
    def is_real(self) -> bool:
        """Tell whether this is a whole recording, as it was made."""
        return not (self.annotations.augmented or self.excerpt)


Mixture = tuple[Floats, Metadata]


@dataclass(frozen=True)
class Props:
    """The interfering recordings that are added to mixtures. None is of the test set."""

    hearts: list[str]
    everyday: dict[str, list[str]]


def props_of(data: Path, sources: list[Source]) -> Props:
    hearts = [one for one in sources if (one.person.corpus, one.person.part) == ("heart", "train")]
    everyday = defaultdict(list)
    for row in read_table(data / "everyday/clips.csv"):
        everyday[row["label"]].append(row["path"])
    for row in read_table(data / "talk/clips.csv")[::3]:
        everyday["talk"].append(row["path"])
    mouths = sorted((data / "coswara").glob("*/[!U-Za-z]*/*.*[vc]"))
    everyday["mouth"] = [str(path) for path in mouths if path.stat().st_size > 30_000]
    return Props([one.pieces[0].path for one in hearts], dict(everyday))


def make(stem: Path, data: Path, sources: list[Source], scale: float) -> None:
    """Store the real recordings, and ``scale`` times the usual number of mixtures."""
    props = props_of(data, sources)
    work: list[Callable[[Random], list[Mixture]]] = [
        partial(_of_source, one, scale, props) for one in sources
    ]
    for name, count in MADE_UP.items():
        work += [partial(_made_up, name, props)] * max(2, round(scale * count))
    with ordered_results(
        partial(_run, work), range(len(work)), jobs=None, label="mixtures"
    ) as made:
        cache.store(stem, (mixture for mixtures in made for mixture in mixtures))


def _run(work: list[Callable[[Random], list[Mixture]]], number: int) -> list[Mixture]:
    return work[number](np.random.default_rng(number))


def _of_source(source: Source, scale: float, props: Props, random: Random) -> list[Mixture]:
    corpus, sound = source.person.corpus, source.sound()
    sort = (1, np.nan, 0) if corpus == "heart" else (0, source.poor, 0)
    metadata = Metadata(source.person, source.device, source.annotations, sort, source.excerpt)
    count = int(scale * COPIES[corpus][source.annotations.stratum] + random.random())
    mixtures = [
        _framed(sound, metadata),
        *(_varied(sound, metadata, props, random) for _ in range(count)),
    ]
    return (
        [*mixtures, *_twins(sound, metadata, scale, props, random)]
        if corpus == "copd"
        else mixtures
    )


def _framed(sound: Sound, metadata: Metadata) -> Mixture:
    frames = detail_frames(sound.astype(np.float32), RATE)
    places = sounding(frames)
    return frames[places].astype(np.float16), replace(
        metadata, annotations=metadata.annotations.among(places)
    )


def _twins(
    sound: Sound, metadata: Metadata, scale: float, props: Props, random: Random
) -> Iterator[Mixture]:
    for _ in range(int(3 * scale + random.random())):
        plain = stretch(sound, LENGTH, random)
        both = [plain, recorded(disturbed(plain, props, random), random)]
        frames = np.vstack([detail_frames(one.astype(np.float32), RATE) for one in both])
        if len(sounding(frames)) == len(frames):
            yield (
                frames,
                replace(
                    metadata, annotations=replace(metadata.annotations, augmented=True), pairs=True
                ),
            )


def _varied(sound: Sound, metadata: Metadata, props: Props, random: Random) -> Mixture:
    corpus, annotations = metadata.person.corpus, metadata.annotations
    speed = log_uniform(random, *((0.62, 1.18) if corpus == "sprsound" else (0.8, 1.3)))
    sound = at_speed(sound, speed)
    found = annotations.spans[annotations.findings[:, EITHER] == 1]
    first = int(random.integers(max(len(sound) - LENGTH, 0) + 1))
    if len(found):  # keep one of them whole
        start, end = found[random.integers(len(found))] / speed * STEP * RATE
        first = int(np.clip(first, min(max(end - LENGTH, 0), start), start))
    sound = sound[first : first + LENGTH]
    annotations = annotations.moved(first / RATE / STEP * speed, speed, len(sound) / RATE / STEP)
    if len(found):  # of a finding whose marks were all cut off, nothing is known
        kept = (annotations.findings == 1).any(axis=0) | (annotations.said == 0)
        annotations = replace(annotations, said=np.where(kept, annotations.said, np.nan))
    metadata = replace(metadata, annotations=annotations)
    if annotations.said[EITHER] == 0 and random.random() < _WITH_FINDINGS.get(corpus, 0.35):
        metadata = _with_findings(sound, metadata, random)
    return _heard(sound, metadata, props, random)


def _made_up(name: str, props: Props, random: Random) -> list[Mixture]:
    metadata = Metadata(NOBODY, f"simulated {name}", untimed(NORMAL))
    if name == "breathing":
        sound, times = findings.breathing(random, LENGTH)
        metadata = replace(
            metadata, annotations=replace(metadata.annotations, breaths=times / STEP)
        )
        metadata = _with_findings(sound, metadata, random) if random.random() < 0.55 else metadata
        return [_heard(sound, metadata, props, random)]
    if name == "heart":
        annotations = replace(metadata.annotations, breaths=np.empty((0, 2)))
        metadata = replace(metadata, annotations=annotations, sort=(1, np.nan, 0))
        return [_heard(disturbances.heart(random, LENGTH), metadata, props, random)]
    sound = _no_chest(props, random)
    if random.random() < 0.5:
        sound = recorded(filtered(sound, RATE, random, ripple=3), random)
    annotations = replace(untimed(UNKNOWN), augmented=True)
    return [_framed(sound, replace(metadata, annotations=annotations, sort=(0, np.nan, 1)))]


def _no_chest(props: Props, random: Random) -> Sound:
    shares = dict.fromkeys(props.everyday, 1.0) | {"talk": 5, "mouth": 5, "speech": 2}
    name = pick_by_share(random, shares | {"noise": 4, "notes": 4})
    if name in ("noise", "notes"):
        return (disturbances.steady_noise if name == "noise" else disturbances.notes)(
            random, LENGTH
        )
    return stretch(_everyday(name, props, random), LENGTH, random)


def _with_findings(sound: Sound, metadata: Metadata, random: Random) -> Metadata:
    """Add findings to a healthy ``sound``, in place."""
    annotations = metadata.annotations
    breaths = (
        findings.loud_spells(sound, random)
        if annotations.breaths is None
        else annotations.breaths * STEP
    )
    if not len(breaths) or len(sound) < 3 * RATE:
        return metadata
    added = findings.add_findings(sound, breaths, random)
    spans = np.array([(0, len(sound) / RATE), *(one[:2] for one in added)]) / STEP
    said = np.array([NORMAL, *(said_by(one[2]) for one in added)])
    return replace(
        metadata,
        annotations=Annotations(said.max(axis=0), spans, said, annotations.breaths),
        simulated=True,
    )


def _heard(sound: Sound, metadata: Metadata, props: Props, random: Random) -> Mixture:
    if random.random() < 0.8:
        low, high = log_uniform(random, 10, 220), log_uniform(random, 350, 4000)
        tilt, order = random.normal(0, 2.5), random.choice([2, 2, 4])
        sound = filtered(sound, RATE, random, low, high, order=order, ripple=3.5, tilt=tilt)
    sound = recorded(disturbed(sound, props, random), random)
    return _framed(
        sound, replace(metadata, annotations=replace(metadata.annotations, augmented=True))
    )


@functools.cache
def _prop(path: str) -> Sound:
    return load(path, RATE)


def _everyday(label: str, props: Props, random: Random) -> Sound:
    sound = _prop(pick(random, props.everyday[label]))
    return at_speed(stretch(sound, min(len(sound), LENGTH), random), log_uniform(random, 0.85, 1.2))


def disturbed(sound: Sound, props: Props, random: Random) -> Sound:
    """Add interfering sounds. Levels are relative to the band of breath sounds."""
    length = len(sound)
    sound = sound / (filtered(sound, RATE, random, 120, order=4).std() + 1e-9)
    rumble = min(20 * np.log10(sound.std() + 1e-9), 15) * random.random()

    def muffled(label: str) -> Sound:
        clip, high = _everyday(label, props, random)[: 5 * RATE], log_uniform(random, 300, 2000)
        return unit(filtered(clip, RATE, random, 60, high, ripple=4))

    def scatter(count: int, make: Callable[[], Sound], low: float, high: float) -> None:
        level = random.uniform(low, high)
        for _ in range(random.integers(1, count + 1)):
            lay(
                sound,
                make() * gain(level + random.normal(0, 3)),
                int(random.integers(-RATE, length)),
            )

    if random.random() < 0.2:
        heart = at_speed(_prop(pick(random, props.hearts)), log_uniform(random, 0.7, 1.15))
        sound += stretch(heart, length, random) * gain(rumble + random.uniform(-6, 12))
    elif random.random() < 0.22:
        sound += disturbances.heart(random, length) * gain(rumble + random.uniform(-8, 10))
    if random.random() < 0.18:  # louder speech, as a patient's own, does no better in validation
        scatter(3, partial(muffled, pick(random, ["speech", "speech", "talk"])), -18, 0)
    if random.random() < 0.06:
        scatter(1, partial(muffled, "baby-cry"), -20, -3)
    if random.random() < 0.08:
        scatter(2, partial(muffled, "rustle"), -18, 0)
    if random.random() < 0.22:
        scatter(5, partial(disturbances.knock, random), 6, 28)
    if random.random() < 0.12:
        scatter(2, partial(disturbances.friction, random), -8, 12)
    if random.random() < 0.2:
        sound += disturbances.hum(random, length) * gain(rumble + random.uniform(-22, 6))
    if random.random() < 0.2:
        sound += disturbances.beeps(random, length) * gain(rumble + random.uniform(-22, 12))
    if random.random() < 0.1:
        sound += stretch(muffled(pick(random, _ROOMS)), length, random) * gain(
            random.uniform(-28, -8)
        )
    floor = filtered(noise(random, length), RATE, random, tilt=random.uniform(-7, 0))
    return np.asarray(sound + unit(floor) * gain(random.uniform(-60, -12)))


def recorded(sound: Sound, random: Random) -> Sound:
    """Pass a sound through a recorder, and through what an app may do to it afterwards."""
    if random.random() < 0.25:
        sound = channel_augmentation.suppressed(sound, RATE, random)
    if random.random() < 0.08:
        sound = channel_augmentation.levelled(sound, RATE, random)
    if random.random() < 0.12:
        sound = sound / (np.quantile(np.abs(sound), random.uniform(0.96, 0.999)) + 1e-9)
        sound = np.tanh(sound) if random.random() < 0.5 else sound.clip(-1, 1)
    sound = sound / (np.abs(sound).max() + 1e-9) * gain(random.uniform(-20, -1))
    if random.random() < 0.15:
        sound = channel_augmentation.coded(sound, RATE, random, pick_by_share(random, _CODECS))
    if random.random() < 0.08:  # recorded faintly, or with few bits
        step = sound.std() * gain(random.uniform(-40, -15)) + 1e-12
        sound = np.round(sound / step) * step
    if random.random() < 0.05:  # dropouts
        for first in random.integers(len(sound), size=random.integers(1, 4)):
            sound[first : first + int(log_uniform(random, 0.005, 0.04) * RATE)] = 0
    return sound
