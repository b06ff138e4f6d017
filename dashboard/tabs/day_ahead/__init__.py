"""The day-ahead tab: `tab` plans, opens and saves a result, and `report` shows one."""
