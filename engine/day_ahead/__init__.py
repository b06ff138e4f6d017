"""The preventive half of the scheme: units to start, the margin predictor and the voltage controls."""
