"""KAUH: all is in the name, as in ``BP101_Asthma,E W,P L M,12,F.wav``."""

import re

from breathkit.importing.annotations.flags import warn_of_wording
from breathkit.importing.layouts.base import Cells, Layout
from breathkit.table.columns import ABNORMAL, LABEL, SUBJECT
from breathkit.table.paths import stem

_NAME = re.compile(r"[BDE]P\d+_[^,]*(,[^,]*){4}", flags=re.IGNORECASE)
_FILTERS = {"B": "bell", "D": "diaphragm", "E": "extended"}
_BRONCHIAL = ("B", "BRONCHIAL")
_SEXES = {"M": "male", "F": "female"}


def _cells(file: str) -> Cells:
    code, _, rest = stem(file).partition("_")
    diagnosis, sound, site, age, sex = (" ".join(part.split()) for part in rest.split(","))
    label = _label(codes := set(sound.upper().split()))
    is_known = label != "other" or not codes.isdisjoint(_BRONCHIAL)
    if not is_known:
        warn_of_wording([sound])
    return {
        SUBJECT: code[1:].upper(),
        "filter": _FILTERS[code[0].upper()],
        "diagnosis": diagnosis.lower(),
        "sound": sound,
        "site": site,
        "age": age,
        "sex": _SEXES.get(sex.upper(), ""),
        LABEL: label,
        ABNORMAL: str(int(label != "normal")) if is_known else "",
    }


def _label(codes: set[str]) -> str:
    """Name the sound: W is wheeze, C crackles, Crep crepitations and N normal."""
    crackle, wheeze = bool(codes & {"C", "CREP"}), "W" in codes
    if crackle or wheeze:
        return "both" if crackle and wheeze else "crackle" if crackle else "wheeze"
    return "normal" if codes == {"N"} else "other"


KAUH = Layout(
    "kauh",
    "KAUH: subject, filter, diagnosis, sound, site, age, sex, label, abnormal.",
    lambda path: bool(_NAME.fullmatch(stem(path))),
    lambda files, root: [_cells(file) for file in files],
)
