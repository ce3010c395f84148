"""Made-up cohorts, for trying breathkit without recordings."""
