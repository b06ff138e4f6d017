"""From the day ahead and the load as it turns out, to the assessment that the real-time plan is made for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emberline.engine.arrays import Floats
from emberline.engine.assessment.assess import assess, assessment_settings
from emberline.engine.assessment.results import Assessment, StabilityLimits
from emberline.engine.day_ahead.result import DayAhead
from emberline.engine.errors import InputError
from emberline.engine.progress import Progress, silent
from emberline.engine.schedule.following import following_load
from emberline.engine.settings import Settings, checked_number

LOAD_FACTORS = (0.75, 1.25)  # beyond these the day needs another commitment


def assess_real_time(
    day_ahead: DayAhead,
    load: float | Mapping[int, float] = 1.0,
    settings: Settings | None = None,
    *,
    progress: Progress = silent,
) -> Assessment:
    """The assessment with the day's starts and voltage actions, by default under its settings.

    `load` is a multiple of the forecast, such as 1.02, for all areas or by area number. The margins come from the
    predictor where it was trained. Elsewhere they are simulated, and a note says why.
    """
    settings, change = settings or day_ahead.settings, _by_area(day_ahead, load)
    case = following_load(day_ahead.case, change)
    limits, note = _known_limits(day_ahead, change, settings)
    found = assess(case, day_ahead.fire, settings, preparation=day_ahead.preparation, limits=limits, progress=progress)
    return replace(found, notes=(*found.notes, note)) if note else found


def _known_limits(day_ahead: DayAhead, change: Floats, settings: Settings) -> tuple[StabilityLimits | None, str]:
    predictor, simulated = day_ahead.predictor, "so the margins were simulated."
    if not (day_ahead.case.dynamics and day_ahead.fire.outages):
        return None, ""
    if assessment_settings(settings) != assessment_settings(day_ahead.settings):
        return None, f"The settings are not those of the day-ahead plan, {simulated}"
    if not change.any():
        return day_ahead.limits, ""
    if predictor is None:
        return None, f"The day-ahead plan has no predictor, {simulated}"
    if predictor.covers(change):
        shift_mw, relief_mw = predictor.asked_mw(change).tolist()
        offer = day_ahead.limits.offline_offer
        return StabilityLimits(predictor.critical_machines, shift_mw, relief_mw, "predicted", offline_offer=offer), ""
    low, high = predictor.change_range
    for area, asked, least, most in zip(day_ahead.areas, change, low, high, strict=True):
        if not least <= asked <= most:
            trained = f"the predictor's range for area {area}, {least:+.1%} to {most:+.1%}"
            return None, f"A load change of {asked:+.1%} is outside {trained}, {simulated}"
    return None, f"Near this load the predictor's margins did not cure the grid in training, {simulated}"


def _by_area(day_ahead: DayAhead, load: float | Mapping[int, float]) -> Floats:
    areas = day_ahead.areas.tolist()
    given = load if isinstance(load, Mapping) else dict.fromkeys(areas, load)
    if unknown := [area for area in given if area not in areas]:
        listed = ", ".join(map(str, areas))
        raise InputError(f"{day_ahead.case.name} has no load in area {unknown[0]}. Its areas are {listed}.")
    label = "The real-time load, as a multiple of the forecast,"
    return np.array([checked_number(label, given.get(area, 1.0), *LOAD_FACTORS) - 1 for area in areas])
