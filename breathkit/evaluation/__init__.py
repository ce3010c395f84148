"""Scores for predictions, each with a no-skill baseline and an interval over subjects."""
