"""The day before: one hour prepared as in the paper, or a whole day with its timetable."""
