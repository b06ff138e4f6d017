"""Rebuild the bundled wind and solar forecast errors from the public series.

    python scripts/build_forecast_errors.py FOLDER

FOLDER holds `series/`. The table keeps evenly spaced quantiles of each pooled error, which is all that the fits and
histograms need.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

TABLE = Path(__file__).parents[1] / "engine/uncertainty/forecast_errors.csv"
QUANTILES = 2000
CREDIT = (
    "# Quantiles of (actual - forecast) / forecast, over hours forecast above a tenth of the plant's peak.\n"
    "# Solar: six plants of the NREL-118 system (from NSRDB). Wind: the four plants of RTS-GMLC (NREL).\n"
)


def pooled_quantiles(series: pd.DataFrame, plants: list[str]) -> np.ndarray:
    errors = []
    for plant in plants:
        forecast, actual = series[f"{plant}_da"], series[f"{plant}_rt"]
        producing = forecast > forecast.max() / 10
        errors.append(((actual - forecast) / forecast)[producing].dropna())
    return np.quantile(np.concatenate(errors), (np.arange(QUANTILES) + 0.5) / QUANTILES)


def table_text(folder: Path) -> str:
    solar = pd.read_csv(folder / "series/nrel118_solar_wind_da_rt_hourly.csv.gz")
    wind = pd.read_csv(folder / "series/rts_wind_da_rt_hourly.csv")
    # solar_all is the sum of all plants, whose errors partly cancel, so it is left out.
    solar_plants = [
        name[:-3] for name in solar if name.startswith("solar") and name.endswith("_da") and "all" not in name
    ]
    wind_plants = [name[:-3] for name in wind if name.endswith("_da")]
    rows = zip(pooled_quantiles(solar, solar_plants), pooled_quantiles(wind, wind_plants), strict=True)
    return CREDIT + "solar,wind\n" + "".join(f"{one:.4f},{other:.4f}\n" for one, other in rows)


if __name__ == "__main__":
    TABLE.write_text(table_text(Path(sys.argv[1])), encoding="utf-8")
