"""Features and models, in memory and as files."""
