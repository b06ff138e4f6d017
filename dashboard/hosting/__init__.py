"""Who may reach the server, and the files that it serves."""
