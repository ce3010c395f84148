"""How the bundled models are made and scored. This package is not installed."""
