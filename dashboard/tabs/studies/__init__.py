"""Can I trust the method? The quickest study is first, since opening the tab starts it."""

from emberline.dashboard.tabs.studies import compare, counts, methods, paper, uncertainty
from emberline.dashboard.ui.study_panel import study_tab

TABS = (study_tab("studies", "Studies", paper.STUDY, methods.STUDY, counts.STUDY), uncertainty.TAB, compare.TAB)
