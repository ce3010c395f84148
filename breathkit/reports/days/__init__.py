"""The report on days of monitoring: a picture, and a page."""
