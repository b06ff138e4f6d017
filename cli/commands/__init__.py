"""The command line: one module per command, and the options and output that they share."""
