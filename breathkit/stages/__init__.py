"""A module per command. Stages know each other only through tables, features and models."""
