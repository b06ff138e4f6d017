"""A made-up grid with its tables and fires. Its names would do harm if they were taken for markup or formulas."""

import json

from tests import grid_files

TAG, FORMULA, SCRIPT = "<b>x</b>", "=1+1", "</script><i>"
RAW = grid_files.RAW.replace("NORTH       ", FORMULA).replace("EAST        ", TAG).replace("PLANT       ", SCRIPT)
POSITIONS = "bus,latitude,longitude\n1,36,-119\n2,35.5,-118\n3,35,-119\n4,34.8,-119.2\n"
SHED_MW = 90 - 0.001  # with bus 2 cut off: its load, less the kilowatt by which a margin stays within reach


def _fire(name, lat, lon):
    ring = [[lon + east, lat + north] for east, north in ((-0.1, -0.1), (0.1, -0.1), (0, 0.1), (-0.1, -0.1))]
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}


# The first surrounds bus 2, and so takes both its lines. The second is far from any.
FIRES = json.dumps({"type": "FeatureCollection", "features": [_fire(TAG, 35.5, -118), _fire("Far", 38, -116)]})


def chosen(name, text):
    """As Playwright hands a file to a page."""
    return {"name": name, "mimeType": "application/octet-stream", "buffer": text.encode()}
