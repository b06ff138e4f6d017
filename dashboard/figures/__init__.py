"""Pure functions from results to Plotly figures and headline numbers."""
