"""The builders of ``lung-sounds``, ``lung`` and ``lung-quality``."""
