"""What happens if the fire strikes, with or without a plan, and the margins that a plan must meet."""
