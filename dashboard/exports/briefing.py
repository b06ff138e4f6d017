"""A plan as one HTML file that needs no server and no network. Its figures are the page's own, drawn in SVG."""

from __future__ import annotations

from dataclasses import fields
from datetime import UTC, datetime
from importlib import metadata, resources
from typing import Any

import numpy as np

from emberline import engine
from emberline.dashboard.figures import grid_map
from emberline.dashboard.figures.fire_areas import area_traces, fire_frame
from emberline.dashboard.figures.plan_map import map_figure
from emberline.dashboard.figures.summary import plan_stats
from emberline.dashboard.figures.traces import angle_figure, voltage_figure
from emberline.dashboard.figures.whole_day import day_figure
from emberline.dashboard.ui.graphs import Figure
from emberline.dashboard.ui.theme import LIGHT, css_variables
from emberline.engine.records import advice as advised
from emberline.engine.records import checks, words
from emberline.engine.records.orders import few_orders_text, order_rows
from emberline.engine.records.verdict import wording
from emberline.engine.records.whole_day import confidence_text, headline


def briefing_html(
    planner: engine.Planner,
    plan: engine.Plan,
    verdict: engine.Verdict,
    day: int | None,
    area: engine.FireArea | None = None,
    scenario: int | None = None,
    advice: engine.Advice | None = None,
    whole_day: engine.WholeDay | None = None,
) -> str:
    """`day` is the row of the case's fire risk that colours the map; `scenario` is the one replayed, if any."""
    import jinja2
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    assessment, case = planner.assessment, planner.assessment.case
    figures = _maps(assessment, plan, verdict, day, area) | _traces(planner, verdict)
    figures |= {"day": day_figure(whole_day, LIGHT)} if whole_day else {}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["number"] = _number
    template = resources.files(__package__).joinpath("briefing.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        case=case,
        fire=assessment.fire,
        plan=plan,
        verdict=wording(assessment, plan, verdict),
        checks=zip(
            checks.check_rows(verdict), (checks.TONES[each.status.value] for each in verdict.checks), strict=True
        ),
        events=verdict.events,
        stats=plan_stats(plan)[:4],
        response=advised.TITLES[plan.response],
        time=advised.time_text(plan, assessment.settings),
        advice=advice and _advice(assessment, advice),
        whole_day=whole_day,
        day_said=whole_day and (headline(whole_day), confidence_text(whole_day)),
        few_orders=few_orders_text(plan),
        orders=order_rows(assessment, plan),
        day=words.day(case.risk.dates[day]) if case.risk and day is not None else "",
        scale=grid_map.legend_steps(grid_map.fire_shading(case, day), LIGHT),
        area=area,
        scenario=scenario,
        notes=list(
            dict.fromkeys(
                [
                    *assessment.notes,
                    *plan.notes,
                    *verdict.notes,
                    *case.notes,
                    *filter(None, [plan.scheme and advised.arming_note(assessment)]),
                ]
            )
        ),
        settings=_settings(planner),
        standing=len(planner.standing_overloads),
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Emberline {metadata.version('emberline')}",
        drawn=list(figures),
        # Plotly's encoder writes <, > and / as escapes, so no name can end the script that holds them.
        figures=to_json_plotly(figures),
        colours=css_variables(),
        plotly=get_plotlyjs(),
    )


def _advice(assessment: engine.Assessment, advice: engine.Advice) -> dict[str, Any]:
    said = advised.reason(assessment, advice), advised.changes_text(advice), advised.switch_text(advice)
    return {
        "headline": advised.recommendation(assessment, advice),
        "why": " ".join(said),
        "rows": advised.response_rows(assessment, advice),
    }


def _maps(
    assessment: engine.Assessment,
    plan: engine.Plan,
    verdict: engine.Verdict,
    day: int | None,
    area: engine.FireArea | None,
) -> dict[str, Figure]:
    """The whole grid, and the fire close up unless it fills much of that already."""
    drawn, rows = map_figure(assessment, plan, verdict, day, LIGHT), assessment.fire.branches
    whole, layout = drawn | {"data": [*drawn["data"], *area_traces(area, LIGHT)]}, drawn["layout"]
    if not (rows or area):
        return {"map": whole}
    frame = fire_frame(assessment.case, area, rows)
    if any(np.ptp(frame[axis]) > np.ptp(layout[f"{axis}axis"]["range"]) / 2 for axis in "xy"):
        return {"map": whole}
    zoomed = {f"{axis}axis": layout[f"{axis}axis"] | {"range": frame[axis]} for axis in "xy"}
    return {"map": whole, "close-up": whole | {"layout": layout | zoomed}}


def _traces(planner: engine.Planner, verdict: engine.Verdict) -> dict[str, Figure]:
    case, watched = planner.assessment.case, planner.assessment.no_action.critical_machines
    runs = {"without": planner.verdict(None), "with": verdict} if case.dynamics else {}
    figures = {f"angles-{name}": angle_figure(case, run, LIGHT, watched) for name, run in runs.items()}
    if case.units.is_inverter.any():
        figures |= {f"voltages-{name}": voltage_figure(case, run, LIGHT) for name, run in runs.items()}
    return figures


def _settings(planner: engine.Planner) -> dict[str, str]:
    def text(value: Any) -> str:
        if isinstance(value, bool):
            return "on" if value else "off"
        return "none" if value is None else value or "any" if isinstance(value, str) else f"{value:,.10g}"

    values = vars(planner.assessment.settings) | {"clearing_price": round(planner.clearing_price, 2)}
    return {
        each.metadata["label"] + " (assumed)" * each.metadata["assumed"]: text(values[each.name])
        for each in fields(engine.Settings)
    }


def _number(value: float | None, digits: int = 0, signed: bool = False) -> str:
    return "–" if value is None or value != value else f"{value:{'+' * signed}z,.{digits}f}".replace("-", "−")
