"""The real-time plan: the chance-constrained S-CSCOPF (eq. 25-35), and the rows it shares with the day ahead."""
