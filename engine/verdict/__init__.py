"""The judgement of a plan, as checks and numbers. The page and the command line only put them into words."""
