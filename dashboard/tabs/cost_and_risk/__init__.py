"""Is there a cheaper way? What each response is expected to cost, and what the hedge costs over the sliders."""

from emberline.dashboard.tabs.cost_and_risk import curve, expected, surface
from emberline.dashboard.ui.study_panel import study_section
from emberline.dashboard.ui.wiring import Tab

_SECTIONS = (expected.layout, *(study_section("trade-off", each.STUDY) for each in (surface, curve)))
TAB = Tab("trade-off", "Cost and risk", lambda: [each() for each in _SECTIONS], needs="case")
