"""Readable names and fuels. The source has eight-letter bus names and no fuels, so these are model-labelled."""

import re
from dataclasses import replace

from emberline.engine.grid.case import Case

# Names that title case alone does not make readable.
BUS_NAMES = {
    "BENLOMND": "Ben Lomond", "BRIDGER2": "Bridger", "C.COSTA": "Contra Costa", "CA230": "Canada 230",
    "CA230TO": "Alberta 230", "CANAD G1": "British Columbia", "CANADA": "British Columbia", "CANALB": "Alberta",
    "CAMP WIL": "Camp Williams", "CASTAI4G": "Castaic", "CELILOCA": "Celilo", "CMAIN GM": "Alberta",
    "COLOEAST": "Colorado East", "COLSTRP": "Colstrip", "COTWDPGE": "Cottonwood PG&E", "COTWDWAP": "Cottonwood WAPA",
    "COULEE": "Grand Coulee", "DALLES21": "The Dalles", "DIABLO": "Diablo Canyon", "DIABLO1": "Diablo Canyon",
    "EAGLROCK": "Eagle Rock", "EMBRCDRD": "Embarcadero", "FCNGN4CC": "Four Corners", "FOURCORN": "Four Corners",
    "GLENDAL": "Glendale", "GOLDHILL": "Gold Hill", "H ALLEN": "Harry Allen", "HAYNES3G": "Haynes",
    "HELMS PP": "Helms", "IMPRLVLY": "Imperial Valley", "INTERM1G": "Intermountain", "INTERMT": "Intermountain",
    "JEFFERSN": "Jefferson", "LAKEVILE": "Lakeville", "LITEHIPE": "Lighthipe", "LOGAN CR": "Logan Creek",
    "LOSBANOS": "Los Banos", "MC CALL": "McCall", "MESA CAL": "Mesa", "MIRALOMA": "Mira Loma",
    "MONTA G1": "Montana", "MONTAVIS": "Monta Vista", "MORROBAY": "Morro Bay", "MOSSLAND": "Moss Landing",
    "NAUGHT": "Naughton", "NAVAJO 2": "Navajo", "NORTH": "Puget North", "NORTH G3": "Puget North",
    "OWENS G": "Owens Gorge", "PALOVRD2": "Palo Verde", "PALOVRDE": "Palo Verde", "PINTO PS": "Pinto",
    "PITSBURG": "Pittsburg", "RAVENSWD": "Ravenswood", "RNCHSECO": "Rancho Seco", "ROUND MT": "Round Mountain",
    "S.ONOFRE": "San Onofre", "SANMATEO": "San Mateo", "SJUAN G4": "San Juan", "SPAN FRK": "Spanish Fork",
    "STA B": "Station B", "STA B1": "Station B", "STA B2": "Station B", "STA BLD": "Station B", "STA E": "Station E",
    "STA F": "Station F", "STA G": "Station G", "STA J": "Station J", "SUMITSPP": "Summit", "SUMMER L": "Summer Lake",
    "SYLMAR S": "Sylmar", "SYLMARLA": "Sylmar", "TABLE MT": "Table Mountain", "TRACYPMP": "Tracy Pumps",
    "TRACYSPP": "Tracy Nevada", "VACA-DIX": "Vaca-Dixon", "VICTORVL": "Victorville", "WCASCADE": "West Cascades",
    "WILLAMET": "Willamette", "MALIN1": "Malin tap", "GRIZZLY1": "Grizzly tap",
    "GRIZZLY2": "Grizzly tap", "GRIZZLY3": "Grizzly capacitor", "GRIZZLY4": "Grizzly capacitor",
    "GRIZZLY5": "Grizzly tap", "GRIZZLY6": "Grizzly capacitor", "GRIZZLY7": "Grizzly capacitor",
}  # fmt: skip
LADWP_VALLEY = 2620  # shares its name with SCE's Valley (2403), 130 km away

# The last letter of a unit's id is its kind. In California a first letter names the owner.
FUELS = {
    "B": "biomass", "C": "coal", "D": "other", "E": "geothermal", "G": "gas", "H": "hydro", "N": "nuclear",
    "P": "storage", "R": "other", "S": "solar", "W": "wind",
}  # fmt: skip
KINDS = {"SC": "condenser", "ND": "demand response", "R": "renewables"}


def with_names(case: Case, sits_at: dict[int, int]) -> Case:
    """Name buses and units. A series capacitor's bus takes the name of the substation that it `sits_at`."""
    numbers, units = case.buses.number.tolist(), case.units
    names = {number: _readable(name) for number, name in zip(numbers, case.buses.name.tolist(), strict=True)}
    names[LADWP_VALLEY] = "Valley LADWP"
    buses = case.buses.changed(name=[names[sits_at.get(number, number)] for number in numbers])
    fuels = ["other" if id_ in KINDS else FUELS[id_[-1]] for id_ in units.id]
    plants = [
        buses.name[bus] if (units.bus == bus).sum() == 1 else f"{buses.name[bus]} {KINDS.get(id_, fuel)}"
        for bus, id_, fuel in zip(units.bus, units.id, fuels, strict=True)
    ]
    return replace(case, buses=buses, units=units.changed(fuel=fuels, name=plants))


def _readable(name: str) -> str:
    return BUS_NAMES.get(name) or re.sub(r"\d$", "", name).title()
