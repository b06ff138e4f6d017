"""Which response to choose: each one's plan, its time and its expected cost, and the recommendation."""
