"""The paper's tables beside ours, and its other studies. The quick one is first, since opening the tab starts it."""

from emberline.dashboard.tabs.studies import counts, methods, paper
from emberline.dashboard.ui.study_panel import study_tab

TAB = study_tab("studies", "Studies", paper.STUDY, methods.STUDY, counts.STUDY, in_menu=True)
