"""The most that Emberline accepts. Each limit sits well above real use; input past one is refused before any work."""

MOST_UPLOAD_BYTES = 200_000_000  # one file as it is given
MOST_UNPACKED_BYTES = 1_000_000_000  # the contents of a zip, xlsx or KMZ file, or a raster's cells
MOST_BUSES = 30_000
MOST_SCENARIOS = 20_000
MOST_TABLE_CELLS = 10_000_000  # one table, or days times branches of fire risk
MOST_HOTSPOTS = 200_000
MOST_DRAWS = 2000
MOST_DAY_BUSES, MOST_DAY_UNITS = 2500, 600  # for a whole day, which holds every hour's problem at once
