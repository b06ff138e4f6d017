"""People's tables, as CSV or xlsx, and what each kind adds to a case."""
