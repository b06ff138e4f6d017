"""What takes the place of a model that Emberline does not have."""

import re
from collections.abc import Mapping

from emberline.engine.dynamics.library import LAYOUTS, Constants, Layout, family
from emberline.engine.dynamics.model import Kind, ModelInfo
from emberline.engine.dynamics.typical import TYPICAL
from emberline.engine.grid.case import DynamicRecord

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
