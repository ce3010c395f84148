"""Signal processing: arrays in, arrays out. It imports numpy alone, to start quickly."""
