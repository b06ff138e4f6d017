"""A user's layer of lines, matched to the case's branches."""
