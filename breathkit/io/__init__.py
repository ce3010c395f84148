"""Audio, tables, features and model files; annotation formats and corpus layouts."""
