"""The review page: recordings and their events, to hear and correct in a browser."""
