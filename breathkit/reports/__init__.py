"""Pictures and the HTML report. Every module here loads matplotlib, so import them late."""
