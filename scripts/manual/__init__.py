"""What keeps the manual true: its generated reference, and its pictures."""
