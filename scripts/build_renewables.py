"""Rebuild the bundled shapes of solar and wind output from California's production in 2019.

    python scripts/build_renewables.py FOLDER

FOLDER holds `cats/`. The source's dates are in two formats and in local time, so only its order of rows is used.
"""

import gzip
import sys
from pathlib import Path

import pandas as pd

TABLE = Path(__file__).parents[1] / "engine/schedule/renewables.csv.gz"
ABOUT = (
    "# CAISO's hourly production, as published with the California Test System (Taylor et al.). BSD-3.\n"
    "# Thousandths of the year's peak; one row an hour, the first beginning 2019-01-01 00:00 Pacific standard time.\n"
)


def renewables_text(folder: Path) -> str:
    output = pd.read_csv(folder / "cats/HourlyProduction2019.csv.gz", usecols=["Solar", "Wind"]).clip(lower=0)
    if len(output) != 8760 or output.isna().any(axis=None):
        raise ValueError("The production series has gaps.")
    shares = (1000 * output / output.max()).round().astype(int).rename(columns=str.lower)
    return ABOUT + shares.to_csv(index=False, lineterminator="\n")


if __name__ == "__main__":
    TABLE.write_bytes(gzip.compress(renewables_text(Path(sys.argv[1])).encode(), mtime=0))
