"""What leaves the page as a file: a whole session, or a briefing."""
