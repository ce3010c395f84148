"""Simulate a night at 8 kHz, and list its coughs: ``cough_night.py SOURCES NIGHT.flac HOURS``.

Its coughs, voices, breaths and everyday sounds are those of the part ``test``. Its snores and
knocks come from the simulator that also made training scenes, so they are no new kind of sound.
"""

import sys
from pathlib import Path

import cough_simulation as simulated
import numpy as np
import soundfile
from cough_scenes import Sources, bout, other, peak_of, read_sources
from cough_simulation import RATE
from scenes import Random, Sound, filtered, gain, lay, noise, unit, write_table

MINUTE = 60 * RATE
_BOUTS_A_MINUTE, _OTHERS_A_MINUTE = 0.3, 2
_EVERYDAY = ("speech", "counting", "dog-bark", "baby-cry", "rooster", "clock-tick", "rain")


def minute(sources: Sources, echo: Sound, random: Random) -> tuple[Sound, list[np.ndarray]]:
    """Return the sound, and the times of its coughs. Each sound has a slot of 5 s."""
    sound, found = np.zeros(MINUTE, np.float32), []
    sleep = random.choice(["quiet", "breathing", "snoring"], p=[0.5, 0.25, 0.25])
    for second in range(0, 60, 5):
        chance, level = 12 * random.random(), random.uniform(-20, 0)
        if chance < _BOUTS_A_MINUTE:
            part, spans = bout(sources, random)
            spans = spans[spans[:, 1] < 4.7]
            part = part[: int((spans[:, 1].max(initial=0.01) + 0.05) * RATE)]
            found += list(second + spans)
        elif chance < _BOUTS_A_MINUTE + _OTHERS_A_MINUTE:
            label = random.choice(
                [name for name in (*_EVERYDAY, "") if name in sources or not name]
            )
            part = other(sources, random, label) if label else simulated.impacts(random)
        elif sleep == "snoring":
            part = simulated.snore(random)
        elif sleep == "breathing":
            part, level = other(sources, random, "breathing"), level - 15
        else:
            continue
        lay(sound, part / peak_of(part) * gain(level), second * RATE)
    hiss = unit(filtered(noise(random, MINUTE), RATE, random, 40, tilt=-4))
    return simulated.in_room(sound, echo) + hiss * gain(-42), found


def main(table: Path, night: Path, hours: float) -> None:
    sources = {
        label: rows
        for label, every in read_sources(table).items()
        if (rows := [row for row in every if row["part"] == "test"])
    }
    random, coughs = np.random.default_rng(0), []
    with soundfile.SoundFile(night, "w", RATE, 1, "PCM_16") as out:
        for number in range(round(60 * hours)):
            if number % 60 == 0:  # another room each hour
                echo = simulated.room(random)
            sound, found = minute(sources, echo, random)
            out.write(np.clip(0.15 * sound, -1, 1))
            coughs += [60 * number + span for span in found]
    rows = ({"path": night.name, "start": f"{a:.3f}", "end": f"{b:.3f}"} for a, b in coughs)
    write_table(night.with_suffix(".csv"), rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]))
