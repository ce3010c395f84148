"""What only earlier releases need. Nothing new is built on it."""
