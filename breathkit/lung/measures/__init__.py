"""Find what a clinician reports of a lung sound: its phases, wheezes and crackles."""
