"""What a label says in plain English: that a finding is there, or that it is not."""

import re

from breathkit.table.cells import name_key

_NORMAL = ("normal", "healthy", "n", "0", "control", "negative", "false", "no")
_ALSO_NORMAL = ("controls", "healthy control", "healthy controls", "hc", "neg", "absent", "-")
_THE_REST = ("other", "others", "rest", "background", "none", "ok", "clear", "well")
_PRESENT = ("abnormal", "positive", "pos", "yes", "true", "case", "present", "sick", "ill", "+")
_SOUND = r"wheez|crackl|crepit|rhonch|stridor|\brales?\b|\babnormal|adventitious|^both$"
_WHEEZE, _CRACKLE = r"wheez|rhonch|stridor|^both$", r"crackl|crepit|\brales?\b|^both$"
_ACRONYMS = {"CAS": "wheeze", "DAS": "crackle"}  # continuous, discontinuous adventitious sounds
_BEFORE = r"\b(?:no|not|non|never|neither|without|w/o|denies|(?:free|absence) of|negative for)"
_NEGATION = (
    rf"{_BEFORE}\b|\b(?:none|free|absent|negative|neg|false|resolved|ruled out)\b"
    r"|\(-\)|\w ?[-−]$|[:=] ?0"
    rf"|\b(?:non(?=\w{{3}})|(?:no|not)(?={_SOUND}|covid|cough))"
)
_NAMED = r"(?:\w*(?:wheez|crackl|crepit|rhonch|stridor|abnormal|adventitious)\w*|rales?)"
_FILLER = (
    r"(?:and|n?or|any|an?|audible|added|fine|coarse|(?:in|ex)spiratory|lungs?|breath|sounds?|"
    r"findings?|signs?|evidence|of|is|are|was|were|heard|noted|detected|found|present|today|"
    r"bilaterally|coughs?|normal|clear|patient|there)"
)
_SOUNDS = rf"(?:{_FILLER}[ /]+)*{_NAMED}(?:[ /&+]+(?:{_FILLER}|{_NAMED}))*"
_ABSENT = (
    r"(?:no|none|nil|free|absent|negative|neg|false|resolved|ruled out|0|\(-\)|[-−]|"
    r"(?:not|none|never) (?:heard|present|noted|detected|found|audible))"
)
# The whole clause must be a denial: "wheeze not improved" and "no change in wheeze" are none.
_DENIAL = (
    rf"(?:{_FILLER} )*{_BEFORE}[ :]*{_SOUNDS}(?: (?:no|not) {_SOUNDS})*"
    rf"|{_SOUNDS}[ :=(]*{_ABSENT}\)?"
)
_EXCEPTION = r"\b(?:except|unless|until|apart from|other than)\b"
_CLAUSES = r"[;.]|\b(?:but|with|only|just)\b|,"


def means_normal(label: str) -> bool:
    """Tell whether a class is named as the healthy one."""
    return name_key(label).casefold() in _NORMAL or _plain(label) in _ALSO_NORMAL


def is_negated(label: str) -> bool:
    """Tell whether a label denies what it names, as "non-COVID" and "wheeze: no" do."""
    if re.search(_SOUND, plain := _plain(label)):
        return names_added_sound(label) is False
    return bool(re.search(_NEGATION, plain))


def names_event(label: str, event: str) -> bool:
    """Tell whether a label is a kind of ``event``, as "Wet cough" is and "not a cough" is not."""
    words, wanted = _plain(label), re.escape(_plain(event))
    if re.fullmatch(wanted, words):
        return True
    words = re.sub(r"\bnon ?productive\b", "", words)
    doubted = re.search(rf"{_NEGATION}|\b(?:like|maybe|possible|unsure|fake)\b|\?", words)
    return bool(re.search(rf"\b{wanted}(?:e?s|ing)?\b", words)) and not doubted


def normal_of_two(first: str, second: str) -> int | None:
    """Return which of two classes is the absence of a finding, if their names tell."""
    ranks = [_absence(first), _absence(second)]
    return None if ranks[0] == ranks[1] else ranks.index(max(ranks))


def names_added_sound(label: str) -> bool | None:
    """Tell whether a label reports a wheeze, a crackle or the like. None if it does not say."""
    said = [heard for _, heard in _clauses(label)]
    return True if True in said else None if None in said or not said else False


def lung_findings(label: str) -> tuple[bool | None, bool | None, bool | None]:
    """Tell whether a label reports a wheeze, a crackle, and either.

    None means that it does not say.
    """
    if means_normal(label) or _plain(label) in ("none", "clear", "vesicular"):
        return False, False, False
    if _plain(label) in _PRESENT or name_key(label) == "1":
        return None, None, True
    label = re.sub(r"\b[CD]AS\b", lambda m: _ACRONYMS[m[0].upper()], label, flags=re.IGNORECASE)
    either = names_added_sound(label)
    heard = " ".join(clause for clause, said in _clauses(label) if said)
    doubted = " ".join(clause for clause, said in _clauses(label) if said is None)
    wheeze, crackle = (
        True if re.search(words, heard) else None if re.search(words, doubted) else False
        for words in (_WHEEZE, _CRACKLE)
    )
    if either is None or (either and not wheeze and not crackle):
        return None, None, either
    return wheeze, crackle, either


def _clauses(label: str) -> list[tuple[str, bool | None]]:
    """List the clauses that speak of added sounds, and whether each reports one."""
    said: list[tuple[str, bool | None]] = []
    text, denying = _plain(label), False
    for clause in re.split(
        _CLAUSES,
        re.sub(
            r"\band(?= no\b| not\b| without\b)|(?<=\w)(?<!never)(?<!not) (?=without\b|w/o\b)",
            ";",
            text,
        ),
    ):
        words = clause.strip(" !")
        negated = bool(re.search(_NEGATION, words))
        if re.search(_SOUND, words):
            # In "no wheeze, crackles" the no may or may not reach past the comma.
            listed = denying and not negated and f",{clause}" in text
            closed = re.search(r"\bn?or\b", text)
            if listed and not re.search(r"present|heard|\+", clause):
                said.append((clause, False if closed and re.fullmatch(_SOUNDS, words) else None))
            else:
                said.append((clause, _reported(words) if negated else True))
        elif re.search(r"\b(?:normal|healthy)\b", clause):
            denied = re.search(r"\b(?:not|non) (?:normal|healthy)\b", words)
            vague = negated or re.search(r"\b(?:than|almost|nearly|otherwise)\b", words)
            said.append((clause, True if denied else None if vague else False))
        elif said and re.search(_EXCEPTION, words):
            said[-1] = (said[-1][0], said[-1][1] or None)
        elif said and re.fullmatch(_ABSENT, words):
            said[-1] = (
                said[-1][0],
                _reported(f"{said[-1][0].strip()} {words}"),
            )  # "wheeze, absent"
        denying = bool(re.search(_BEFORE + r"\b", clause)) or (denying and not negated)
    return said


def _reported(clause: str) -> bool | None:
    """Decide whether a clause with a finding and a negation reports the finding, denies it, or is
    unclear.
    """
    if re.fullmatch(_DENIAL, clause):
        return False
    return True if re.fullmatch(rf"non ?(?!{_NAMED})\w+ {_SOUNDS}", clause) else None


def _absence(label: str) -> int:
    plain = _plain(label)
    if means_normal(label):
        return 3
    if is_negated(label):
        return (
            -1
            if re.search(r"\b(?:non)?(?:normal|healthy)\b", plain) and plain.startswith("no")
            else 2
        )
    if re.search(r"\b(?:normal|healthy|control)\b", plain) or plain in _THE_REST:
        return 1
    return -1 if plain in _PRESENT else 0


def _plain(label: str) -> str:
    """Split ``NoWheeze`` and ``no_wheeze`` into words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_|(?<=\w)-(?=\w)", " ", label)
    return " ".join(spaced.casefold().split())
