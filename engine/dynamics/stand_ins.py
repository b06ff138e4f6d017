"""What takes the place of a model that Emberline does not have."""

import re
from collections.abc import Mapping

from emberline.engine.dynamics.library import LAYOUTS, Constants, Layout, family
from emberline.engine.dynamics.model import Kind, ModelInfo
from emberline.engine.grid.case import DynamicRecord

# Round, mid-range constants for the models that stand in. None is measured.
_DC = (0, 40, 0.05, 0, 0, 8, -8, 1, 0.5, 0.06, 1, 0, 0, 0, 0, 0)

TYPICAL: dict[str, tuple[float, ...]] = {
    "GENROU": (6, 0.04, 0.8, 0.06, 4, 0, 1.8, 1.7, 0.3, 0.55, 0.22, 0.15, 0.08, 0.35),
    "GENSAL": (5, 0.05, 0.1, 4, 0, 1.1, 0.7, 0.35, 0.25, 0.12, 0.1, 0.4),
    "GENTPJ1": (6, 0.04, 0.8, 0.06, 4, 0, 1.8, 1.7, 0.3, 0.55, 0.22, 0.22, 0.15, 0.08, 0.35, 0),
    "SEXS": (0.1, 10, 100, 0.1, -4, 5),
    "IEEET1": (*_DC[:3], *_DC[5:]),
    "IEEEX1": _DC,
    "ESDC1A": _DC,
    "ESDC2A": _DC,
    "EXAC1": (0, 0, 0, 200, 0.02, 12, -12, 0.8, 0.04, 1, 0.2, 0.4, 1, 0, 0, 0, 0),
    "EXAC2": (0, 0, 0, 400, 0.01, 8, -8, 25, 105, -95, 0.6, 4, 1, 0.03, 1, 0.28, 0.35, 1, 10, 0, 0, 0, 0),
    "EXST1": (0.02, 99, -99, 1, 10, 200, 0.02, 6, -5, 0.05, 0, 1),
    "ESST1A": (1, 1, 0.02, 99, -99, 1, 10, 0, 0, 200, 0.02, 99, -99, 6, -5, 0.05, 0, 1, 0, 0),
    "ESST3A": (0, 0.2, -0.2, 8, 1, 10, 200, 0, 99, -99, 1, 6, 0, 7, 0.2, 0.08, 6, 0, 0.4, 1, 0),
    "TGOV1": (0.05, 0.5, 1, 0, 2.1, 7, 0),
    "GAST": (0.05, 0.4, 0.1, 3, 1, 2, 1, 0, 0),
    "HYGOV": (0.05, 0.5, 8, 0.05, 0.5, 0.2, 1, 0, 1.5, 1.1, 0.3, 0.08),
    "IEEEG1": (0, 0, 20, 0, 0, 0.15, 0.3, -0.3, 1, 0, 0.2, 0.3, 0, 7, 0.3, 0, 0.4, 0.4, 0, 0, 0, 0),
    "GGOV1": (
        *(1, 1, 0.05, 1, 0.05, -0.05, 10, 2, 0, 1, 1, 0.15, 0.5, 1.5, 0.2, 0.1, 0, 0),
        *(3, 2, 0.67, 1, 0, 0.1, -0.1, 0, 0.01, 10, 0.1, 0, 0, 4, 5, 99, -99),
    ),
    "IEEEST": (1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 10, 0, 0.1, -0.1, 0, 0),
    "VTGTPAT": (0, 0, 5, 0, 0),
    "FRQTPAT": (0, 0, 100, 0, 0),
    "REGCA1": (1, 0.02, 10, 0.9, 0.4, 1.22, 1.2, 0.8, 0.4, -1.3, 0.02, 0.7, 99, -99, 0.7),
    # It holds its terminal voltage, as it does in the power flow. Holding reactive power is unstable on a weak grid.
    "REECB1": (
        *(0, 0, 0, 1, 0, 0.8, 1.2, 0.02, -0.1, 0.1, 2, 1.1, -1.1, 0, 0.05),
        *(0.44, -0.44, 1.1, 0.9, 0, 0.1, 1.5, 10, 0.02, 99, -99, 1, 0, 1.2, 0.02),
    ),
}
_WITH_DEAD_BAND = re.compile(r"(\w+?)S?DU?$")  # such as GGOV1DU, which has GGOV1's constants and then some more


def typical_record(unit: int, model: str) -> DynamicRecord:
    return DynamicRecord(unit, model, TYPICAL[model])


def stand_ins(
    record: DynamicRecord, models: Mapping[str, ModelInfo], declared: Kind | None
) -> tuple[list[DynamicRecord], str]:
    """The records that replace this one, and the outcome in words."""
    layout, unfit = LAYOUTS.get(record.model) or _of_plain_form(record.model, models), ""
    if layout:
        given = _carried(layout, record.parameters)
        records = [_filled(record.unit, models[name], layout, given) for name in layout.stand_ins.split() if given]
        if records and not any(models[each.model].problems(each.parameters) for each in records):
            names, count = " with ".join(each.model for each in records), len(record.parameters)
            return records, f"{names} stands in, and keeps {len(given)} of its {count} constants"
        unfit = ", since its own do not fit"
    if typical := family(record.model, declared)[1]:
        return [typical_record(record.unit, typical)], f"{typical} stands in with typical constants{unfit}"
    return [], "it is left out and nothing stands in"


def _of_plain_form(name: str, models: Mapping[str, ModelInfo]) -> Layout | None:
    match = _WITH_DEAD_BAND.match(name)
    plain = match[1] if match else ""
    return Layout(plain, models[plain].constants) if plain in models else LAYOUTS.get(plain)


def _carried(layout: Layout, parameters: tuple[float, ...]) -> Constants:
    """Empty if the record is shorter than its layout, and so not what the layout describes."""
    names = layout.names.split()
    if len(parameters) < len(names):
        return {}
    pairs = [(name, value) for name, value in zip(names, parameters, strict=False) if name != "_"]
    return {name.removeprefix("1/"): 1 / value if name.startswith("1/") and value else value for name, value in pairs}


def _filled(unit: int, model: ModelInfo, layout: Layout, given: Constants) -> DynamicRecord:
    names = model.constants.split()
    values = dict(zip(names, TYPICAL.get(model.name, ()), strict=False)) | dict(layout.fixed) | given
    values |= layout.computed(given) if layout.computed else {}
    return DynamicRecord(unit, model.name, tuple(float(values[name]) for name in names))
