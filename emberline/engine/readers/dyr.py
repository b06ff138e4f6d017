"""PSS/E dynamic data."""

import re
from dataclasses import replace

from emberline.engine.grid.case import Case, DynamicRecord


def attach_dynamics(case: Case, text: str, name: str) -> Case:
    rows = {key: row for row, key in enumerate(case.unit_keys)}
    records, fields = [], []
    for line in text.splitlines():
        body, end, _ = line.partition("/")
        fields += [each.strip("' ") for each in re.findall(r"'[^']*'|[^\s,]+", body)]
        if end and fields:
            if (key := f"{fields[0]}-{fields[2]}") in rows:
                records.append(DynamicRecord(rows[key], fields[1], tuple(float(each or 0) for each in fields[3:])))
            fields = []
    inverters = {each.unit for each in records if each.model == "REGCA1"}
    units = case.units.changed(is_inverter=[row in inverters for row in range(len(rows))])
    return replace(case, units=units, dynamics=tuple(records))
