"""Phases, wheezes and crackles: the kind ``lung-measures``, and the method ``phases``."""
