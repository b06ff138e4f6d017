"""Speed, measured beside a peer in the same run. Each module's `measure()` returns rows of `timing.row`."""
