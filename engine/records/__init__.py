"""Results as plain data and as words, for the page, the command line and the exports alike."""
