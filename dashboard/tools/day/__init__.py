"""The left column's controls for the day and its load: `picker` chooses the schedule, `real_time` moves the load."""
