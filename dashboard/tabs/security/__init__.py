"""Will the grid be all right?"""

from emberline.dashboard.tabs.security import cut_sets, drawn_fires, runs
from emberline.dashboard.ui.study_panel import study_section
from emberline.dashboard.ui.wiring import Tab

_drawn_fires = study_section("stability", drawn_fires.STUDY)
TAB = Tab("stability", "Security", lambda: runs.layout(_drawn_fires(), cut_sets.layout()))
