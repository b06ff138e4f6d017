"""Costs, commitment data and ratings from NREL's scheduling workbook."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from emberline.engine.grid.case import Case, Units

UNRATED = 99999
SEGMENTS = range(1, 5)
COLUMNS = {
    "no_load_cost_per_h": "No_Load_Cost",
    "start_cost": "SUCost",
    "min_output_mw": "Pmin",
    "min_up_h": "minON",
    "min_down_h": "minOFF",
    "ramp_mw_per_min": "Ramp_Rate",
}


def with_workbook(case: Case, path: Path) -> Case:
    sheets = pd.read_excel(path, sheet_name=None)
    branches = case.branches.changed(rating_mw=_ratings_mw(case, sheets["Line"]))
    return replace(case, branches=branches, units=_units(case, sheets["Generator"], sheets["ESS"]))


def _ratings_mw(case: Case, lines: pd.DataFrame) -> list[float]:
    """The sheet has no circuit ids, so parallel circuits are matched in the order of both files."""
    limits: dict[frozenset[int], list[float]] = {}
    for line in lines.itertuples():
        limits.setdefault(frozenset((line.StartBusName, line.EndBusName)), []).append(line.FlowLim)
    number = case.buses.number
    pairs = zip(number[case.branches.from_bus], number[case.branches.to_bus], strict=True)
    return [np.inf if (limit := limits[frozenset(pair)].pop(0)) == UNRATED else limit for pair in pairs]


def _units(case: Case, generators: pd.DataFrame, stores: pd.DataFrame) -> Units:
    """Rows with no unit in the RAW (rooftop solar, HVDC) are left out; units with no row cannot generate."""
    rows = generators.set_index("genname").reindex([key.replace("-", "") for key in case.unit_keys])
    listed = rows["Pmax"].notna().to_numpy()
    columns = {ours: np.where(listed, rows[theirs], getattr(case.units, ours)) for ours, theirs in COLUMNS.items()}
    columns["min_output_mw"] = columns["min_output_mw"].clip(min=0)  # a pump's is negative
    cost_b, cost_c = np.zeros((2, len(rows)))
    for unit in np.flatnonzero(listed):
        cost_b[unit], cost_c[unit] = _fit_cost(rows.iloc[unit])
    # Pumped storage is listed as free solar. Its water was pumped with cheap gas, and some is lost on the way.
    pumping_price = rows["Cost1"][case.units.fuel == "gas"].median()
    stores = stores.set_index("busname")
    for unit in np.flatnonzero(case.units.fuel == "storage"):
        store = stores.loc[case.buses.number[case.units.bus[unit]]]
        cost_b[unit] = pumping_price / (store["ETA_ch"] * store["ETA_dis"])
        columns["ramp_mw_per_min"][unit] = store["ESS_RR"]
    rounded = {name: values.round(3) for name, values in columns.items()}
    return case.units.changed(cost_b=cost_b.round(4), cost_c=cost_c.round(8), **rounded)


def _fit_cost(row: pd.Series) -> tuple[float, float]:
    """Least-squares `b` and `c`, both at least zero, of `b·p + c·p²` to the cost that the segments add up to.

    A segment's price holds up to its MW. Unused segments are priced at zero, so no price may fall below the one before.
    """
    prices = np.maximum.accumulate([row[f"Cost{each}"] for each in SEGMENTS])
    ends = np.array([0.0, *(row[f"MW{each}"] for each in SEGMENTS)])
    output = np.linspace(0, ends[-1], 101)
    cost = np.interp(output, ends, np.r_[0, np.cumsum(prices * np.diff(ends))])
    (b, c), _ = nnls(np.c_[output, output**2], cost)
    return b, c
