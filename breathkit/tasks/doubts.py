"""The cells of the column ``doubt``, which list the reasons why a prediction is not sure."""

NEAR = "near the threshold"
SEPARATOR = "; "


def lasting_doubts(doubt: str, normal: bool) -> list[str]:
    """List the reasons that concern the sound, which recalibration does not remove.

    ``normal`` tells whether the new answer is the normal class, which a task's own rule may need.
    """
    return [reason for reason in doubt.split(SEPARATOR) if reason not in ("", NEAR)]
