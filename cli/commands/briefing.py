"""`--briefing`, for which the command line has the dashboard draw."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from emberline import engine
from emberline.commands import output
from emberline.engine.inputs.resolver import worst_day


def write_briefing(
    path: Path,
    planner: engine.Planner,
    plan: engine.Plan,
    verdict: engine.Verdict,
    area: engine.FireArea | None,
    **more: Any,
) -> None:
    from emberline.dashboard.exports.briefing import briefing_html  # Plotly is slow to import

    day = worst_day(planner.assessment.case, planner.assessment.fire.branches)
    output.write_file(path, briefing_html(planner, plan, verdict, day, area, **more))
