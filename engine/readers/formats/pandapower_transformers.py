"""pandapower's transformers as its power flow has them: every kind of tap changer, and the T equivalent."""

import cmath
import math
from dataclasses import dataclass

from emberline.engine.readers.formats.network import Record

SIDES = ("hv", "mv", "lv")


@dataclass(frozen=True)
class Conventions:
    """What a network states once for all its transformers."""

    base_mva: float
    as_pi: bool  # the core is split between the ends, and not in the middle of the leakage impedance
    tables: dict[tuple[int, float], Record]  # the values at a tap, by characteristic and position


def two_windings(row: Record, hv_kv: float, lv_kv: float, how: Conventions) -> Record:
    """The branch's values, from its high side. `hv_kv` and `lv_kv` are those of its buses."""
    row = row | _tabled(row, how, "vk_percent", "vkr_percent")
    turns = {"hv": 1 + 0j, "lv": 1 + 0j}
    for tap in ("tap", "tap2"):
        if (side := row.get(f"{tap}_side")) in turns:
            turns[side] *= _step(row, tap, how)
    z, r = row["vk_percent"] / 100, row["vkr_percent"] / 100
    series = complex(r, math.copysign(math.sqrt(z**2 - r**2), z)) / row["sn_mva"] / row.get("parallel", 1)
    hv_pu, lv_pu = row["vn_hv_kv"] / hv_kv * turns["hv"], row["vn_lv_kv"] / lv_kv * turns["lv"]
    shares = (row.get("leakage_resistance_ratio_hv", 0.5), row.get("leakage_reactance_ratio_hv", 0.5))
    core = _core_mva(row, row["sn_mva"]) * row.get("parallel", 1)
    return _two_port(series, core, hv_pu, lv_pu, row.get("shift_degree", 0.0), how, shares)


def three_windings(row: Record, kv: list[float], how: Conventions) -> list[Record]:
    """Each winding's branch, from its bus to a star point that has the high side's voltage."""
    row = row | _tabled(row, how, *(f"{name}_{side}_percent" for name in ("vk", "vkr") for side in SIDES))
    pairs = []  # from each side to the next, on the smaller of their two ratings
    for side, following in zip(SIDES, (*SIDES[1:], SIDES[0]), strict=True):
        z, r = row[f"vk_{side}_percent"] / 100, row[f"vkr_{side}_percent"] / 100
        pairs.append(complex(r, math.sqrt(z**2 - r**2)) / min(row[f"sn_{side}_mva"], row[f"sn_{following}_mva"]))
    branches = []
    for at, side in enumerate(SIDES):
        bus_pu, star_pu = complex(row[f"vn_{side}_kv"] / kv[at]), complex(row["vn_hv_kv"] / kv[0])
        if row.get("tap_side") == side and row.get("tap_at_star_point"):
            star_pu /= _step(row, "tap", how)
        elif row.get("tap_side") == side:
            bus_pu *= _step(row, "tap", how)
        core = _core_mva(row, row[f"sn_{side}_mva"]) if row.get("loss_side", "hv") == side else 0j
        series = (pairs[at] + pairs[at - 1] - pairs[at - 2]) / 2
        branches.append(_two_port(series, core, bus_pu, star_pu, -row.get(f"shift_{side}_degree", 0.0), how))
    return branches


def _tabled(row: Record, how: Conventions, *columns: str) -> Record:
    if not row.get("tap_dependency_table"):
        return {}
    entry = how.tables[row["id_characteristic_table"], row["tap_pos"]]
    return {column: entry[column] for column in columns if column in entry}


def _step(row: Record, tap: str, how: Conventions) -> complex:
    """By how much the tap changer multiplies its winding's voltage."""
    if tap == "tap" and row.get("tap_dependency_table"):
        entry = _tabled(row, how, "voltage_ratio", "angle_deg")
        return cmath.rect(entry["voltage_ratio"], math.radians(entry.get("angle_deg", 0.0)))
    if f"{tap}_pos" not in row or f"{tap}_neutral" not in row:
        return 1
    steps = row[f"{tap}_pos"] - row[f"{tap}_neutral"]
    share, angle = row.get(f"{tap}_step_percent", 0.0) / 100, math.radians(row.get(f"{tap}_step_degree", 0.0))
    before_version_3 = {True: "Ideal", False: "Ratio", None: ""}[row.get(f"{tap}_phase_shifter")]
    kind = row.get(f"{tap}_changer_type") or before_version_3 or row.get("untyped_taps", "")
    if kind == "Ideal":
        return cmath.rect(1, steps * angle if angle else 2 * math.asin(steps * share / 2))
    return 1 + cmath.rect(steps * share, angle) if kind in ("Ratio", "Symmetrical") else 1


def _core_mva(row: Record, rating_mva: float) -> complex:
    loss_mw, drawn_mva = row.get("pfe_kw", 0.0) / 1000, row.get("i0_percent", 0.0) / 100 * rating_mva
    return complex(loss_mw, -math.sqrt(max(drawn_mva**2 - loss_mw**2, 0)))


def _two_port(
    series: complex,
    core_mva: complex,
    from_pu: complex,
    to_pu: complex,
    shift_deg: float,
    how: Conventions,
    shares: tuple[float, float] = (0.5, 0.5),
) -> Record:
    """An impedance per MVA and a core, between two ideal windings, as one ratio and a pi section behind it."""
    scale = how.base_mva * abs(to_pu) ** 2
    z, y = series * scale, core_mva / scale
    y_from = y_to = y / 2
    if y and not how.as_pi:
        near = complex(z.real * shares[0], z.imag * shares[1])
        far, z = z - near, z + near * (z - near) * y
        y_from, y_to = y * far / z, y * near / z
    charging = {"g_fr": y_from.real, "b_fr": y_from.imag, "g_to": y_to.real, "b_to": y_to.imag}
    ratio, turned = cmath.polar(from_pu / to_pu)
    return {"r": z.real, "x": z.imag, "tap": ratio, "shift": shift_deg + math.degrees(turned), "charging": charging}
