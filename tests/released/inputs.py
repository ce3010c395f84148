"""Write the synthetic inputs that both sides share. The released code runs this, once."""

import csv
import inspect
import json
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import soundfile

import breathkit
from tests.released.surface import unpacked

RATE = 16000


def write():
    random = np.random.default_rng(0)
    _cohort(random)
    _cards(random)
    _trial(random)
    _predictions(random)
    _events(random)
    _defaults()


def save(name, rows):
    with open(name, "w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(title for row in rows for title in row))
        writer.writeheader()
        writer.writerows(rows)


def _cohort(random):
    people = breathkit.write_cohort(".", people=12).rows()
    for k, row in enumerate(people):
        row |= {"path": f"audio/{row['subject']}.wav", "site": ("Al", "Pr", "Tc")[k % 3]}
        row |= {"age": 30 + 3 * k, "fev": round(random.normal(85 - 25 * (k % 2), 6), 1)}
        row |= {"code": f"{k:03}"}
    save("people.csv", people)
    save("few.csv", people[:2])
    Path("sheet.csv").write_text("Patient;Weight;Note\nperson01;70,5;=1+1\nperson02;NA;<é>\nx;1;\n")
    Path("mixed").mkdir()
    Path("mixed/broken.wav").write_bytes(b"no sound")
    soundfile.write("mixed/silent.wav", np.zeros(RATE), RATE)
    soundfile.write("mixed/stereo.flac", random.normal(0, 0.4, (RATE, 2)).clip(-1, 1), 8000)
    breathkit.write_speakers("speakers", people=6, seconds=12)
    breathkit.segment("people.csv").save("breaths.csv")
    features = breathkit.featurize("breaths.csv", kind="mfcc-stats")
    features.save("features.npz")
    features.save("features.csv")
    breathkit.train("features.npz", model="logistic", target="label").save("released.npz")
    breathkit.predict("speech-pauses", "speakers").save("traces.csv")


def _cards(random):
    """Brief recordings of cough-like bursts, each across the turn of an hour."""
    time = np.arange(int(0.5 * RATE)) / RATE
    hertz = np.fft.rfftfreq(len(time), 1 / RATE)
    voice = sum(np.sin(2 * np.pi * k * (330 * time - 200 * time**2)) / k for k in range(1, 6))
    voice *= np.exp(-(((time - 0.27) / 0.04) ** 2))
    for subject, day in product(("P01", "P02"), (3, 4)):
        sound = random.normal(0, 0.001, 12 * RATE)
        for start in (1, 1.5, 4.5, 8, 8.5, 10.5):
            shape = sum(
                1 / (1 + ((hertz - peak * random.uniform(0.8, 1.2)) / 80) ** 2)
                for peak in (450, 1500, 2600)
            )
            burst = np.fft.irfft(np.fft.rfft(random.normal(size=len(time))) * shape)
            burst *= np.minimum(time / 0.02, 1) * np.exp(-time / random.uniform(0.09, 0.18))
            burst += 0.15 * abs(burst).max() * voice
            sound[int(start * RATE) :][: len(time)] += 0.6 * burst / abs(burst).max()
        path = Path(f"cards/{subject}/day{day}/2025-11-0{day}_22-59-54.wav")
        path.parent.mkdir(parents=True)
        soundfile.write(path, sound, RATE)
    Path("stream.raw").write_bytes((sound * 32767).astype("<i2").tobytes())
    options = {"path_pattern": "{subject}/{visit}/*", "zone": "Europe/Berlin", "point": "screening"}
    found = breathkit.predict("coughs", "cards", **options)
    assert len(found) >= 8, "the bursts must pass for coughs"
    found.save("heard.csv")
    breathkit.predict("coughs", "cards", save_coverage="searched.csv", **options).save("found.csv")


def _trial(random):
    """Days of candidates with no audio: gaps, overlaps, a silent visit, and a change of time."""
    coverage, events, checked, annotated, regions, diary = [], [], [], [], [], []
    for person, (visit, day) in product(range(8), (("day0", 18), ("day7", 25))):
        who = {"subject": f"S{person}", "visit": visit, "arm": ("drug", "placebo")[person % 2]}
        diary.append(
            {"subject": who["subject"], "asleep": f"2025-10-{day}T23:1{person}"}
            | {"awake": f"2025-10-{day + 1}T06:40"}
        )
        for part, hours in enumerate((0, 11.5 if person == 1 else 12.75)):
            path = f"trial/S{person}_{visit}_{part}.wav"
            begun = datetime(2025, 10, day, 9, 7 * person) + timedelta(hours=hours)
            coverage.append({"path": path, "start": 0, "end": 43200, **who, "clock": _iso(begun)})
            bouts = 0 if (person, day) == (2, 25) else 12 if day == 25 and person % 2 == 0 else 25
            starts = [
                round(first + k * random.uniform(0.5, 2.5), 2)
                for first in random.uniform(0, 43100, bouts)
                for k in range(random.integers(1, 5))
            ]
            if in_full := person < 2 and part == 0:
                regions.append({"path": path, "start": 0, "end": 30000})
                annotated.append({"path": path, "start": 5, "end": 5.3, "label": "cough"})
            for start in sorted(starts):
                row = {"path": path, "start": start, "end": round(start + 0.3, 2)}
                score, clock = round(random.uniform(0.05, 1), 3), begun + timedelta(seconds=start)
                events.append(row | who | {"label": "cough", "score": score, "clock": _iso(clock)})
                label = "cough" if random.random() < score else "other"
                if random.random() < 0.3 and (person, day) != (7, 25):
                    checked.append(row | {"label": "unsure" if random.random() < 0.05 else label})
                if in_full and label == "cough" and start < 29000:
                    annotated.append(row | {"label": label})
    tables = {"coverage": coverage, "candidates": events, "checked": checked, "diary": diary}
    tables |= {"annotated": annotated, "annotated-regions": regions}
    tables["stamps"] = [{"subject": row["subject"], "timestamp": row["clock"]} for row in events]
    untidy = [*events, *events[:9], events[0] | {"start": 50000, "end": 50001}]
    tables["untidy"] = [
        untidy[k] | {"label": random.choice(["cough", "wet cough", "sneeze", ""])}
        for k in random.permutation(len(untidy))
    ]
    tables["nights"] = [{"subject": f"S{k}", "asleep": "22:45", "awake": "07:00"} for k in range(5)]
    for name, rows in tables.items():
        save(f"{name}.csv", rows)


def _iso(time):
    return time.isoformat(timespec="milliseconds")


def _predictions(random):
    names = ("normal", "wheeze", "crackle")
    tables = {name: [] for name in ("two", "rival", "three", "numbers", "leaky", "raters")}
    for person, take in product(range(30), range(4)):
        row = {"path": f"gone/{person}_{take // 2}.wav", "start": take, "end": take + 1}
        row |= {"subject": f"S{person}", "visit": take // 2, "fold": person % 5 + 1}
        row |= {"device": "ab"[(person + (person > 25)) % 2], "age": 20 + person * 7 % 50}
        for name, classes, skill in (("two", 2, 1.5), ("rival", 2, 0.6), ("three", 3, 1.5)):
            odds = np.exp(random.normal(size=classes) + skill * np.eye(classes)[person % classes])
            own = {"truth": names[person % classes], "prediction": names[odds.argmax()]}
            own |= {f"p_{names[k]}": round(p, 3) for k, p in enumerate(odds / odds.sum())}
            tables[name].append(row | own | {"sure": int(odds.max() > 0.7 * odds.sum())})
        tables["leaky"].append(tables["two"][-1] | {"fold": take + 1})
        truth = 40 + 2 * person + take // 2
        guess = round(random.normal(truth, 9), 2)
        tables["numbers"].append(row | {"truth": truth, "prediction": guess})
        for rater in "ABC" * (take % 2):
            label = names[(person + (random.random() < 0.15)) % 2]
            tables["raters"].append({"path": row["path"], "label": label, "rater": rater})
    tables["targets"] = [row | {"target": n} for n in ("two", "rival") for row in tables[n]]
    for name, rows in tables.items():
        save(f"{name}.csv", rows)


def _events(random):
    """Detections and two raters' annotations, in the cohort's recordings."""
    for name in ("detected", "first", "second"):
        rows = []
        for person, place in product(range(1, 13), range(6)):
            start = round(0.3 + place + random.normal(0, 0.08), 3)
            row = {"path": f"audio/person{person:02}.wav", "subject": f"person{person:02}"}
            row |= {"start": start, "end": round(start + random.uniform(0.3, 0.6), 3)}
            row |= {"label": ("cough", "wheeze")[(place + (random.random() < 0.15)) % 2]}
            rows += [row] * (random.random() < 0.8)
        save(f"{name}.csv", rows)
    save("points.csv", [{"path": row["path"], "start": row["start"]} for row in rows])
    paths = [f"audio/person{person:02}.wav" for person in range(1, 10)]
    save("regions.csv", [{"path": path, "start": 1, "end": 4.6} for path in paths])


def _defaults():
    """Each function's optional keywords, with the values that leaving them out stands for."""
    defaults = {}
    for name in breathkit.__all__:
        if inspect.isfunction(function := getattr(breathkit, name)):
            own = defaults[name] = {}
            for one in inspect.signature(function).parameters.values():
                if one.kind == one.VAR_KEYWORD:
                    own |= dict.fromkeys(unpacked(function, one))
                elif one.kind == one.KEYWORD_ONLY and one.default is not one.empty:
                    own[one.name] = one.default
    Path("defaults.json").write_text(json.dumps(defaults))
