"""What is left to do, and to pay, once the fire has struck."""
