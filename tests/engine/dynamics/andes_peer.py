"""The same study in ANDES, an independent simulator, with its own power flow and loads as impedances."""

import logging
import tempfile
from pathlib import Path

import numpy as np

from emberline.engine.dynamics.catalogue import MODELS
from emberline.engine.grid.case import BASE_MVA


def andes_system(case, flow, faults, outages, until_s, step_s=None):
    """An ANDES system with its power flow solved, ready for `TDS.run()`."""
    import andes

    logging.getLogger("andes").setLevel(logging.ERROR)
    system = andes.System(default_config=True, no_output=True)
    _add_network(system, case, flow)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.dyr"
        path.write_text("".join(_dyr_line(case, record) for record in case.dynamics), encoding="utf-8")
        andes.io.psse.read_add(system, str(path))
    for record in case.dynamics:
        if record.model == "ESST1A":  # ANDES reads this record's constants in the wrong order
            constants = {name.upper(): value for name, value in vars(MODELS["ESST1A"].named(record.parameters)).items()}
            machine = system.GENROU.idx.v[system.GENROU.gen.v.index(f"unit {record.unit}")]
            system.add(
                "ESST1A",
                {key: value for key, value in constants.items() if key != "UEL" and key != "VOS"} | {"syn": machine},
            )
    for fault in faults:
        times = {"tf": fault.start_s, "tc": fault.start_s + fault.duration_s}
        system.add("Fault", {"bus": fault.bus + 1, "xf": fault.reactance_pu, **times})
    for outage in outages:
        system.add("Toggle", {"model": "Line", "dev": f"line {outage.branch}", "t": outage.time_s})
    # PSS/E's swing equation takes the torque Pm / (1 + Δω) and ANDES's takes Pm. The gap is a damping of Pm·Δω.
    for model in (system.GENROU, system.GENCLS):
        for row, name in enumerate(model.gen.v):
            unit = int(name.split()[1])
            model.D.v[row] += flow.unit_mva[unit].real / case.units.base_mva[unit]
    system.PQ.config.pq2z = 0
    system.setup()
    assert system.PFlow.run()
    config = system.TDS.config
    config.tf, config.no_tqdm, config.criteria, config.tstep = until_s, 1, 0, step_s or config.tstep
    return system


def andes_trace(system, traces, variable):
    """A variable of the machines, such as "delta" or "vf", at the times and in the order of `traces`."""
    series, columns = system.dae.ts, {}
    for model in (system.GENROU, system.GENCLS):
        found = getattr(model, variable)
        values = (series.x if found.v_code == "x" else series.y)[:, found.a] if model.n else np.zeros((0, 0))
        columns |= dict(zip(model.gen.v, values.T, strict=True))
    return np.column_stack([np.interp(traces.time_s, series.t, columns[f"unit {unit}"]) for unit in traces.machines])


def angle_difference_deg(system, traces):
    """The largest difference between the two simulators in a rotor angle measured from the centre of inertia."""
    difference = traces.angle_deg - np.degrees(andes_trace(system, traces, "delta"))
    return float(np.abs(difference - traces.centre(difference)[:, None]).max())


def _add_network(system, case, flow):
    vm, va = np.abs(flow.voltage_pu), np.radians(flow.angle_deg)
    shunt = (case.buses.shunt_mw + 1j * case.buses.shunt_mvar) / BASE_MVA
    for each in case.shunts:
        shunt[each.bus] += 1j * each.mvar / BASE_MVA
    for bus in range(len(case.buses)):
        system.add("Bus", {"idx": bus + 1, "v0": vm[bus], "a0": va[bus]})
        if shunt[bus]:
            system.add("Shunt", {"bus": bus + 1, "g": shunt[bus].real, "b": shunt[bus].imag})
    for bus, power in zip(case.loads.bus.tolist(), case.loads.at_voltage(vm) / BASE_MVA, strict=True):
        system.add("PQ", {"bus": bus + 1, "p0": power.real, "q0": power.imag})
    lines = case.branches
    for row in np.flatnonzero(lines.in_service):
        near, far = lines.from_shunt_pu[row] * lines.tap[row] ** 2, lines.to_shunt_pu[row]
        line = {"idx": f"line {row}", "bus1": int(lines.from_bus[row]) + 1, "bus2": int(lines.to_bus[row]) + 1}
        line |= {"r": lines.r_pu[row], "x": lines.x_pu[row], "b": lines.b_pu[row], "tap": lines.tap[row]}
        line |= {
            "phi": np.radians(lines.shift_deg[row]),
            "g1": near.real,
            "b1": near.imag,
            "g2": far.real,
            "b2": far.imag,
        }
        system.add("Line", line)
    units, held = case.units, set()
    for unit in np.flatnonzero(units.online).tolist():
        bus, power = int(units.bus[unit]), flow.unit_mva[unit] / BASE_MVA
        values = {"idx": f"unit {unit}", "subidx": unit + 1, "bus": bus + 1, "Sn": units.base_mva[unit], "v0": vm[bus]}
        values |= {"p0": power.real, "q0": power.imag, "ra": units.r_source_pu[unit], "xs": units.x_source_pu[unit]}
        system.add("PV" if held else "Slack", values if held else values | {"a0": va[bus]})
        held.add(bus)


def _dyr_line(case, record):
    if not case.units.online[record.unit] or record.model == "ESST1A":
        return ""
    values = list(record.parameters)
    if record.model == "IEEEST" and not any(values[4:6]):
        # The same filter: ANDES needs the zeros (A5, A6) to be paired with the second pair of poles (A3, A4).
        values[2:6] = values[4:6] + values[2:4]
    constants = " ".join(f"{value:.12g}" for value in values)
    return f"{case.units.bus[record.unit] + 1} '{record.model}' {record.unit + 1} {constants} /\n"
