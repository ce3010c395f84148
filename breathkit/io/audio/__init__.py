"""Recordings: how files are recognised, decoded and checked."""
