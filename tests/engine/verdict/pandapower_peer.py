"""The grid after a fire as a pandapower net, built from its public element tables."""

import numpy as np
import pandapower as pp

KV = 100.0  # one voltage level serves, since the branches are given per unit


def settled_by_pandapower(case, in_service, running, weights):
    """Each bus's voltage and each branch's MVA. `weights` share the imbalance. One that reaches a limit stays there."""
    output_mw, weights = case.units.p_mw.copy(), weights * running
    low_mw, high_mw = np.minimum(case.units.p_min_mw, output_mw), np.maximum(case.units.p_max_mw, output_mw)
    while True:
        net, flows = _net(case, in_service, running, output_mw, weights)
        pp.runpp(net, distributed_slack=True, enforce_q_lims=True, init="results", numba=False, max_iteration=60)
        share_mw = (net.res_gen.p_mw.sum() - net.gen.p_mw.sum()) * weights / weights.sum()
        limited = (weights > 0) & ((output_mw + share_mw > high_mw) | (output_mw + share_mw < low_mw))
        if not limited.any():
            return net.res_bus.vm_pu.to_numpy(), flows(net), output_mw + share_mw
        output_mw, weights = (
            np.where(limited, (output_mw + share_mw).clip(low_mw, high_mw), output_mw),
            weights * ~limited,
        )


def _net(case, in_service, running, output_mw, weights):
    net, units, lines = pp.create_empty_network(sn_mva=100), case.units, case.branches
    pp.create_buses(net, len(case.buses), KV)
    pp.create_shunts(net, net.bus.index, q_mvar=-case.buses.shunt_mvar, p_mw=case.buses.shunt_mw)
    pp.create_shunts(net, [each.bus for each in case.shunts], q_mvar=[-each.mvar for each in case.shunts])
    _add_loads(net, case.loads)
    holds = running & np.isfinite(units.v_set_pu)
    fixed = running & ~holds
    pp.create_sgens(net, units.bus[fixed], output_mw[fixed], units.q_mvar[fixed])
    buses, first = np.unique(units.bus[holds], return_index=True)
    total = {
        name: np.bincount(units.bus[holds], values[holds])[buses]
        for name, values in zip(
            ("p_mw", "min_q_mvar", "max_q_mvar", "slack_weight"),
            (output_mw, units.q_min_mvar, units.q_max_mvar, weights),
            strict=True,
        )
    }
    pp.create_gens(net, buses, vm_pu=units.v_set_pu[holds][first], slack=buses == case.reference_bus, **total)
    # An off-nominal tap and the shunts at a branch's ends make an impedance element with two different shunts.
    series, charging = 1 / (lines.r_pu + 1j * lines.x_pu), 0.5j * lines.b_pu
    assert not lines.shift_deg.any()
    z = lines.tap / series
    near = (series + charging) / lines.tap**2 - 1 / z + lines.from_shunt_pu
    far = series + charging - 1 / z + lines.to_shunt_pu
    shunts = {"gf_pu": near.real, "bf_pu": near.imag, "gt_pu": far.real, "bt_pu": far.imag}
    pp.create_impedances(net, lines.from_bus, lines.to_bus, z.real, z.imag, 100, in_service=in_service, **shunts)
    net.res_bus = net.bus[[]].assign(vm_pu=case.buses.vm_pu, va_degree=case.buses.va_deg, p_mw=0.0, q_mvar=0.0)

    def flows(net):
        found = net.res_impedance.fillna(0)
        return np.maximum(
            np.hypot(found.p_from_mw, found.q_from_mvar), np.hypot(found.p_to_mw, found.q_to_mvar)
        ).to_numpy()

    return net, flows


def _add_loads(net, loads):
    """pandapower averages the shares of a bus's loads, so each bus gets one."""
    buses = np.unique(loads.bus)
    power, current, impedance = (
        np.array([part[loads.bus == bus].sum() for bus in buses])
        for part in (loads.power_mva, loads.current_mva, loads.impedance_mva)
    )
    pp.create_shunts(net, buses, q_mvar=impedance.imag, p_mw=impedance.real)
    drawn = power + current
    shares = {
        f"const_i_{name}_percent": 100
        * np.divide(part(current), part(drawn), where=part(drawn) != 0, out=np.zeros(buses.size))
        for name, part in (("p", np.real), ("q", np.imag))
    }
    pp.create_loads(net, buses, drawn.real, drawn.imag, **shares)
