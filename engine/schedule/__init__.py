"""The schedule from which a plan departs, for a case that has none or for another day."""
