"""Nobody knows how a fire will fault a line, so a plan is tested on many."""
