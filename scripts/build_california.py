"""Rebuild the California Test System's tables from the public files that CREDITS.md lists.

    python -m scripts.build_california FOLDER

FOLDER holds the case, its buses, generators, names and 500 kV routes.
"""

import argparse
import gzip
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd

from emberline.engine.grid.case import Case
from emberline.engine.grid.linear import DcNetwork, scheduled_injection_mw
from emberline.engine.readers.case import read_grid
from emberline.engine.readers.routes.attributes import Ids
from emberline.engine.readers.routes.matching import Line
from emberline.engine.readers.routes.pieces import pieces_of
from emberline.engine.schedule.ac_solution import solved_in_ac
from scripts.build_geodata import routes_table
from scripts.tables import csv_table, table_columns, write_tables

# A word of the source's kind of plant, then our fuel, what to call it, and an assumed ramp in % of capacity a minute.
KINDS = (
    ("Condenser", "other", "condenser", np.nan),
    ("IMPORT", "other", "import", 2),
    ("Batteries", "storage", "battery", 100),
    ("Pumped", "storage", "pumped storage", 15),
    ("Hydroelectric", "hydro", "hydro", 15),
    ("Nuclear", "nuclear", "nuclear", 0.2),
    ("Coal", "coal", "coal", 1),
    ("Coke", "coal", "coke", 1),
    ("Geothermal", "geothermal", "geothermal", 2),
    ("Wind", "wind", "wind", 20),
    ("Solar", "solar", "solar", 20),
    ("Landfill", "biomass", "landfill gas", 2),
    ("Waste", "biomass", "biomass", 2),
    ("Petroleum", "oil", "oil", 8),
    ("Combustion", "gas", "gas", 8),
    ("Gas", "gas", "gas", 3),
    ("", "other", "plant", 2),
)
INVERTERS = ("battery", "wind", "solar")


def solved_case(folder: Path) -> Case:
    """The source's voltages are no solution, and many units sit at load buses. So all hold 1 pu, from DC angles."""
    with tempfile.TemporaryDirectory() as empty:
        (path := Path(empty, "california.m")).write_bytes(
            gzip.decompress((folder / "CaliforniaTestSystem.m.gz").read_bytes())
        )
        case = read_grid(path)
    places, plants = (pd.read_csv(folder / f"CATS_{name}.csv.gz") for name in ("buses", "gens"))
    assert (places.bus_i == case.buses.number).all() and (plants.bus == case.buses.number[case.units.bus]).all()
    names = pd.read_csv(folder / "bus_names.csv.gz", index_col="bus_i").name.replace("N.N.", "")
    names = names.reindex(case.buses.number).fillna("").str.strip().to_numpy(str)
    kinds = [next(each[1:] for each in KINDS if each[0] in label) for label in plants.FuelType]
    fuel, called, ramp_percent = map(np.array, zip(*kinds, strict=True))
    units = case.units.changed(
        name=[
            f"{names[bus]} {kind}".strip() if names[bus] else kind.capitalize()
            for bus, kind in zip(case.units.bus, called, strict=True)
        ],
        fuel=fuel,
        is_inverter=np.isin(called, INVERTERS),
        ramp_mw_per_min=ramp_percent / 100 * case.units.p_max_mw,
        v_set_pu=1.0,
    )
    angle_deg = DcNetwork(case).angle_deg(scheduled_injection_mw(case))
    buses = case.buses.changed(
        name=names, lat=places.Lat.round(4), lon=places.Lon.round(4), vm_pu=1.0, va_deg=angle_deg
    )
    solved = solved_in_ac(replace(case, buses=buses, units=units))
    return replace(solved, units=solved.units.changed(p_mw=_at_limits(solved)))


def _at_limits(case: Case) -> np.ndarray:
    """The source's solver left hundreds of units a few kW off a limit, and each would show up as an order."""
    units = case.units
    return np.where(units.p_mw < units.p_min_mw + 0.1, units.p_min_mw, np.minimum(units.p_mw, units.p_max_mw))


def build_tables(folder: Path) -> dict[str, str]:
    case = solved_case(folder)
    buses, table = table_columns(case, case.buses), case.branches
    positions = {"number": buses["number"], "lat": buses.pop("lat"), "lon": buses.pop("lon")}
    lines = [
        Line("", pieces_of(row.geometry), Ids(row.from_bus, row.to_bus, table.circuit[row.branch_row - 1]))
        for row in geopandas.read_file(folder / "cats_500kv_routes.geojson").itertuples()
    ]
    equipment = {name: table_columns(case, getattr(case, name)) for name in ("branches", "units", "loads")}
    return {
        **{
            f"engine/bundled/california_{name}.csv.gz": csv_table(each)
            for name, each in (equipment | {"buses": buses}).items()
        },
        "geodata/california_positions.csv.gz": csv_table(positions),
        "geodata/california_routes.csv": routes_table(case, lines),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Rebuild the California Test System's tables from the public files.")
    parser.add_argument("folder", type=Path)
    write_tables(build_tables(parser.parse_args().folder))
