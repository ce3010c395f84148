"""How each task is scored, checked and charted. Only ``evaluate`` and its reports load these."""
