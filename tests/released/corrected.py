"""Faults of the release that have since been corrected, so that their results may differ."""

# A step, as a failure names it, and why it differs. An entry that no longer differs fails.
CORRECTED: dict[str, str] = {}
