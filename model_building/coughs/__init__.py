"""The builder of the cough counter, ``coughs``."""
