"""Fire perimeters and hotspots, from the files in which agencies publish them."""
