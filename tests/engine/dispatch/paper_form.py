"""Eq. 25-35 written out in full with dense matrices, as a second opinion on the engine's lazy search."""

from itertools import combinations

import cvxpy as cp
import numpy as np

from tests.dense_dc import at_buses, flow_matrix, schedule_mw


class PaperForm:
    def __init__(self, dispatcher, risk):
        controls, scenarios = dispatcher.controls, dispatcher.uncertainty.scenarios
        case, settings, plants = controls.case, controls.settings, dispatcher.uncertainty.plants
        outcomes = scenarios.outcomes(dispatcher.risk_fit, risk).astype(float)
        self.weights = scenarios.weights
        swing = -np.outer(controls.shares, outcomes[:-1].sum(axis=0))
        swing[plants] += outcomes[:-1]
        units, loads = at_buses(case, case.units.bus), at_buses(case, case.loads.bus)
        left, right = [], []  # left @ [p, l] <= right[:, scenario]
        for out in [(), *((each,) for each in range(len(case.branches)))]:
            if (flows := flow_matrix(case, out)) is not None:
                limit = case.branches.rating_mw * (settings.emergency_rating if out else 1)
                for sign in (1, -1):
                    room = limit[:, None] - sign * flows @ (schedule_mw(case)[:, None] + units @ swing)
                    left.append(sign * flows @ np.hstack([units, loads]))
                    right.append(room if settings.strict_limits else np.maximum(room, 0))
        own = np.eye(len(case.units), len(case.units) + len(case.loads))[controls.shares > 0]
        output = (case.output_mw[:, None] + swing)[controls.shares > 0]
        left += [own, -own]
        right += [case.units.p_max_mw[controls.shares > 0, None] - output, output]
        for margin in dispatcher.period.margins:
            left.append(np.r_[margin.unit_weights(case), margin.bus_weights[case.loads.bus]][None])
            right.append((margin.margin_mw * outcomes[-1] - margin.unit_weights(case) @ swing)[None])
        self.left, self.right = np.vstack(left), np.vstack(right)
        self.x = cp.Variable(self.left.shape[1])
        p, shed = self.x[: len(case.units)], self.x[len(case.units) :]
        movable = ~case.units.is_inverter
        self.bounds = [p >= -case.output_mw * movable, p <= (case.units.p_max_mw - case.output_mw) * movable]
        self.bounds += [shed >= 0, shed <= case.load_mw, cp.sum(self.x) == 0]
        self.cost = settings.shed_price * cp.sum(shed)
        for unit, cost in zip(controls.units, controls.move_costs, strict=True):
            slopes = np.diff(cost.cost_per_h) / np.diff(cost.move_mw)
            self.cost += cp.max(cost.cost_per_h[:-1] + cp.multiply(slopes, p[unit] - cost.move_mw[:-1]))

    def by_big_m(self, confidence):
        dropped = cp.Variable(self.weights.size, boolean=True)
        rows = [self.left @ self.x <= self.right[:, each] + 2000 * dropped[each] for each in range(self.weights.size)]
        budget = self.weights @ dropped <= 1 - confidence + 1e-9
        problem = cp.Problem(cp.Minimize(self.cost), [*self.bounds, *rows, budget])
        return problem.solve(cp.HIGHS, mip_rel_gap=0, mip_feasibility_tolerance=1e-9)

    def by_enumeration(self, confidence):
        bound = cp.Parameter(len(self.left))
        problem = cp.Problem(cp.Minimize(self.cost), [*self.bounds, self.left @ self.x <= bound])
        costs = []
        for count in range(self.weights.size):
            for dropped in map(list, combinations(range(self.weights.size), count)):
                if self.weights[dropped].sum() <= 1 - confidence + 1e-9:
                    bound.value = np.delete(self.right, dropped, axis=1).min(axis=1)
                    costs.append(problem.solve(cp.HIGHS, warm_start=False))
        return min(costs)
