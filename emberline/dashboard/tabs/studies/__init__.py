"""The paper's other studies: methods, scenario counts, and its tables beside ours."""

from emberline.dashboard.tabs.studies import counts, methods, paper
from emberline.dashboard.ui.study_panel import study_tab

TAB = study_tab("studies", "Studies", methods.STUDY, counts.STUDY, paper.STUDY)
