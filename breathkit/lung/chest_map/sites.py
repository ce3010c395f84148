"""Where a named auscultation site lies on the torso. The places are schematic."""

import re
from typing import NamedTuple


class Place(NamedTuple):
    """A position on the torso. ``side`` is -1 at the patient's right, ``height`` 1 at the
    shoulders.
    """

    back: bool
    side: float
    height: float


_SIDES = {"l": 1, "left": 1, "r": -1, "right": -1}
_FACES = {"a": "anterior", "p": "posterior", "front": "anterior", "back": "posterior"}
_HEIGHTS = {"u": 0.8, "upper": 0.8, "m": 0.58, "middle": 0.58, "mid": 0.58, "lower": 0.36}
_ACROSS, _FLANK, _MIDDLE = 0.4, 0.78, 0.58
_TRACHEA = Place(False, 0, 1.05)
# RespiratoryDatabase@TR: upper, middle, lower and costophrenic at the back; upper and lower in
# front.
_NUMBERED = {
    "1": (True, 0.36, 0.82),
    "2": (True, 0.36, 0.6),
    "3": (True, 0.33, 0.38),
    "4": (True, 0.68, 0.2),
    "5": (False, _ACROSS, 0.8),
    "6": (False, _ACROSS, 0.4),
}
_SPRSOUND = {
    "p1": "left posterior",
    "p2": "left lateral",
    "p3": "right posterior",
    "p4": "right lateral",
}
_ICBHI = {"a": "anterior", "p": "posterior", "l": "lateral"}


def place_of(site: str) -> Place | None:
    """Read a corpus's name of a site, or words such as ``left posterior lower``."""
    site = site.strip().lower()
    if site in ("tc", "trachea"):
        return _TRACHEA
    if re.fullmatch(r"[lr][1-6]", site):
        back, across, height = _NUMBERED[site[1]]
        return Place(back, _SIDES[site[0]] * across, height)
    if re.fullmatch(r"[apl][lr]", site):
        site = f"{_ICBHI[site[0]]} {site[1]}"
    if found := re.fullmatch(r"([ap])\s*([lr])\s*([uml])", site):  # KAUH's
        site = f"{found[1]} {found[2]} {found[3].replace('l', 'lower')}"
    words = [_FACES.get(word, word) for word in re.split(r"[\s_,-]+", _SPRSOUND.get(site, site))]
    sides = [_SIDES[word] for word in words if word in _SIDES]
    heights = [_HEIGHTS[word] for word in words if word in _HEIGHTS]
    faces = [word for word in words if word in _ICBHI.values()]
    if len(sides) != 1 or len(faces) != 1 or len(heights) > 1 or len(words) > 2 + len(heights):
        return None
    lateral = faces == ["lateral"]
    height = heights[0] if heights else 0.42 if lateral else _MIDDLE
    return Place(faces == ["posterior"], sides[0] * (_FLANK if lateral else _ACROSS), height)
