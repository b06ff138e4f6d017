"""From the files that people have to the grid model. File formats and their quirks end here."""
