"""What events are counted by, and the history steps that record how."""

RECORDING = "recording"
FILE_HOUR, CLOCK_HOUR, DAY = "hour", "clock-hour", "day"
COUNTED_BY = (FILE_HOUR, CLOCK_HOUR, DAY)  # the levels of time, which only events have
BOUTS_STAGE, COUNT_STAGE = "bouts", "count"
