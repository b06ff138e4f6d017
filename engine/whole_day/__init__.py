"""The S-CSCUC over the hours of a day, and its timetable."""
