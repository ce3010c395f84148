"""Signal processing that only the lung tagger and the measurements use: arrays in, arrays out."""
