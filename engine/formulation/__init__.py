"""The one formulation behind the real-time plan, the day ahead and the schedule. Start with `problems.py`."""
