"""Vector layers: GeoJSON, zipped shapefiles, GeoPackages, KML and KMZ."""
