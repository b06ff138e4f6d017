"""Day-ahead files of the bundled case in format 1. Never write them again: they show that old files still open."""

from pathlib import Path

PEAK = Path(__file__).with_name("format-1-peak.json")  # emberline day-ahead
GAS_OFF = Path(__file__).with_name("format-1-gas-off.json")  # emberline day-ahead --day gas-off --patterns 20
