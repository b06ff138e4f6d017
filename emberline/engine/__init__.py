"""The public API of Emberline."""
