"""RMS time-domain simulation, and the verdicts drawn from it."""
