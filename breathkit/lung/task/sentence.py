"""Summarise a recording's or a patient's lung findings in a sentence, for the terminal."""

from breathkit.errors import plural
from breathkit.lung.task.verdicts import verdicts
from breathkit.table import Table, predictions
from breathkit.table.cells import parse_number
from breathkit.table.columns import DOUBT, PREDICTION

_QUALITIES = {"good": "good quality", "poor": "poor quality", "other": "probably no lung sound"}


def findings(rows: Table) -> str:
    first = (rows if "breaths" in rows else verdicts(rows, "recording")).take([0]).rows()[0]
    normal = (predictions.threshold_column(rows) or ("normal",))[0]
    breaths = int(first["breaths"])
    shares = {t.removesuffix("_share"): cell for t, cell in first.items() if t.endswith("_share")}
    counts = {name: round(breaths * (parse_number(cell) or 0)) for name, cell in shares.items()}
    words = {"wheeze": "with wheeze", "crackle": "with crackles", "abnormal": "abnormal"}
    found = [f"{counts[name]:,} {word}" for name, word in words.items() if counts.get(name)]
    text = f"{first['prediction']}, taken whole"
    if breaths:
        text = ", ".join([plural(breaths, "breath"), *(found or [f"all {normal}"])])
        if bool(found) == (first[PREDICTION] == normal):  # a finding must recur to decide
            text += f", but {first['prediction']} as a whole"
    if "sites_judged" in first:
        text = _sites(first)
    chance = 1 - float(first[predictions.PROBABILITY + normal])
    quality = _QUALITIES.get(first.get("quality", ""))
    if DOUBT in predictions.trust_columns(rows):
        quality = predictions.sureness(first[DOUBT])
    return "; ".join(filter(None, [text, f"chance of a finding {chance:.2f}", quality]))


def _sites(first: dict[str, str]) -> str:
    found = [
        f"{name} at {places.replace(';', ',')}"
        for name in ("wheeze", "crackle", "abnormal")
        if (places := first.get(f"{name}_at"))
    ]
    judged = f"{first['sites_judged']} of {plural(int(first['sites']), 'site')} judged"
    return ", ".join([first[PREDICTION], judged, *found])
