"""Forecast errors and fire risk: fitted distributions, samples and reduced scenarios."""
