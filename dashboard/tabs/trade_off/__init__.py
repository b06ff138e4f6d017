"""What safety costs, over one slider and over both."""

from emberline.dashboard.tabs.trade_off import curve, surface
from emberline.dashboard.ui.study_panel import study_tab

TAB = study_tab("trade-off", "Trade-off", curve.STUDY, surface.STUDY)
