"""Simulate a night from real sounds of the test set, repeated in simulated rooms."""

from pathlib import Path

import numpy as np
import soundfile

from breathkit.features.cough_frames import RATE
from breathkit.table import Table
from model_building.coughs import simulation
from model_building.coughs.sources import Source, Sources, of_part
from model_building.coughs.voices import NO_COUGH, Voice, bout, other, peak_of
from model_building.sound import Random, Sound, filtered, gain, lay, noise, pick, unit
from model_building.tables import write_table

_MINUTE, _SLOT = 60, 5  # seconds; each sound has a slot of its own
_BOUTS_A_MINUTE, _OTHERS_A_MINUTE = 0.3, 2
_EVERYDAY = (
    *("sentences", "reading", "cries", "dog-bark", "rooster", "clock-tick", "rain"),
    *("doors-and-steps", "appliances", "fire-crackling"),
)


def write_night(
    sources: list[Source], night: Path, hours: float, seed: int = 0, bouts: float = _BOUTS_A_MINUTE
) -> Path:
    """Write the night at 8 kHz, and return the table of its coughs' machine-made times."""
    held, random, coughs = of_part(sources, "test"), np.random.default_rng(seed), []
    with soundfile.SoundFile(night, "w", RATE, 1, "PCM_16") as out:
        for number in range(max(1, round(60 * hours))):
            if number % 60 == 0:  # another room each hour
                echo = simulation.room(random)
            sound, found = _minute(held, echo, random, bouts)
            out.write(np.clip(0.15 * sound, -1, 1))
            coughs += (_MINUTE * number + found).tolist()
    rows = [{"path": night.name, "start": f"{a:.3f}", "end": f"{b:.3f}"} for a, b in coughs]
    write_table(
        marks := night.with_suffix(".csv"), rows or [{"path": night.name, "start": "", "end": ""}]
    )
    return marks


def write_rooms(
    sources: list[Source], folder: Path, part: str, seed: int, minutes: int
) -> tuple[Table, Table]:
    """Write six recordings of people who cough often. Return them, and their coughs."""
    held, random, files, rows = of_part(sources, part), np.random.default_rng(seed), [], []
    folder.mkdir(exist_ok=True)
    for number in range(6):
        echo, path = simulation.room(random), str(folder / f"{number}.flac")
        each = [_minute(held, echo, random, 2, 5) for _ in range(minutes)]
        soundfile.write(path, np.clip(0.15 * np.concatenate([one[0] for one in each]), -1, 1), RATE)
        files.append({"path": path, "subject": str(number)})
        rows += [
            {"path": path, "start": f"{a:.3f}", "end": f"{b:.3f}", "label": "cough"}
            for k, (_, coughs) in enumerate(each)
            for a, b in _MINUTE * k + coughs
        ]
    return Table.from_rows(files), Table.from_rows(rows)


def _minute(
    sources: Sources,
    echo: Sound,
    random: Random,
    bouts: float = _BOUTS_A_MINUTE,
    others: float = _OTHERS_A_MINUTE,
) -> Voice:
    sound, found = np.zeros(_MINUTE * RATE, np.float32), [NO_COUGH]
    breathing = random.random() < 0.5 and "breathing" in sources
    for second in range(0, _MINUTE, _SLOT):
        chance, level = _MINUTE / _SLOT * random.random(), random.uniform(-20, 0)
        if chance < bouts:
            part, coughs = bout(sources, random)
            coughs = coughs[coughs[:, 1] < _SLOT - 0.3]
            part = part[: int((coughs[:, 1].max(initial=0.01) + 0.05) * RATE)]
            found.append(second + coughs)
        elif chance < bouts + others:
            part = other(sources, random, pick(random, [k for k in _EVERYDAY if k in sources]))
        elif breathing:
            part, level = other(sources, random, "breathing"), level - 15
        else:
            continue
        lay(sound, part / peak_of(part) * gain(level), second * RATE)
    hiss = unit(filtered(noise(random, len(sound)), RATE, random, 40, tilt=-4))
    return Voice(simulation.in_room(sound, echo) + hiss * gain(-42), np.concatenate(found))
