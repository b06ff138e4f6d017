"""From the day ahead and the load as it turns out, to the assessment that the real-time plan is made for."""

from dataclasses import replace

from emberline.engine.assessment.assess import assess, assessment_settings
from emberline.engine.assessment.results import Assessment, StabilityLimits
from emberline.engine.day_ahead.identity import history_identity
from emberline.engine.day_ahead.one_hour_result import DayAhead
from emberline.engine.progress import Progress, silent
from emberline.engine.schedule.following import Load, area_changes, case_at_load
from emberline.engine.settings import Settings


def assess_real_time(
    day_ahead: DayAhead, load: Load = 1.0, settings: Settings | None = None, *, progress: Progress = silent
) -> Assessment:
    """The assessment with the day's starts and voltage actions, by default under its settings.

    `load` is a multiple of the forecast, such as 1.02, for all areas or by area number. The margins come from the
    predictor where it was trained. Elsewhere they are simulated, and a note says why.
    """
    settings, case = settings or day_ahead.settings, case_at_load(day_ahead.case, load)
    limits, note = known_limits(day_ahead, load, settings)
    found = assess(case, day_ahead.fire, settings, preparation=day_ahead.preparation, limits=limits, progress=progress)
    return replace(found, notes=(*found.notes, note)) if note else found


def known_limits(day_ahead: DayAhead, load: Load, settings: Settings) -> tuple[StabilityLimits | None, str]:
    """The margins, or None if they must be simulated; and what to tell the operator about that."""
    predictor, change = day_ahead.predictor, area_changes(day_ahead.case, load)
    simulated = "so the margins were simulated."
    if not (day_ahead.case.dynamics and day_ahead.fire.outages):
        return None, ""
    if assessment_settings(settings) != assessment_settings(day_ahead.settings):
        return None, f"The settings are not those of the day-ahead plan, {simulated}"
    if history_identity(day_ahead.case) != day_ahead.history:
        return None, f"The forecast history is not that of the day-ahead plan, {simulated}"
    if day_ahead.reread:
        return None, f"The case is not read as it was for the day-ahead plan, {simulated}"
    if not change.any():
        return day_ahead.limits, ""
    if predictor is None:
        return None, f"The day-ahead plan has no predictor, {simulated}"
    if predictor.covers(change):
        shift_mw, relief_mw = predictor.asked_mw(change).tolist()
        offer = day_ahead.limits.offline_offer
        limits = StabilityLimits(predictor.critical_machines, shift_mw, relief_mw, "predicted", offline_offer=offer)
        return limits, "The margins are the predictor's. The replay tests them."
    for area, asked, least, most in zip(day_ahead.areas, change, *predictor.change_range, strict=True):
        if not least <= asked <= most:
            trained = f"the predictor's range for area {area}, {least:+.1%} to {most:+.1%}"
            return None, f"A load change of {asked:+.1%} is outside {trained}, {simulated}"
    return None, f"Near this load the predictor's margins did not cure the grid in training, {simulated}"
