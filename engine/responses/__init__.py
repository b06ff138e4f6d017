"""What an operator can do about a fire, one file each. Each defines `plan(task)`."""
