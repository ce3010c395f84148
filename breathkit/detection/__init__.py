"""Finding events with a trained network: its targets, its decoding, and matching events."""
