"""What the page holds besides its frame. Importing a module registers its callbacks."""

from collections.abc import Callable
from typing import Any

from emberline.dashboard.tabs import compare, corridors, cost_and_risk, orders, security, studies, uncertainty
from emberline.dashboard.tabs.day_ahead import tab as day_ahead
from emberline.dashboard.tools import exporting, pinning, sessions, tour, your_data
from emberline.dashboard.tools.day import picker, real_time
from emberline.dashboard.tools.fire import editing, panel
from emberline.dashboard.ui.wiring import Tab

TABS: tuple[Tab, ...] = (
    orders.TAB,
    security.TAB,
    cost_and_risk.TAB,
    day_ahead.TAB,
    corridors.TAB,
    compare.TAB,
    uncertainty.TAB,
    studies.TAB,
)  # fmt: skip

SECTIONS = {"cut-sets": security.TAB.id}
"""An address may also end in the id of one of these parts of a tab."""

TOOLS: tuple[Callable[[], Any], ...] = (
    editing.tool,
    your_data.tool,
    pinning.tool,
    exporting.tool,
    sessions.tool,
    tour.layout,
)  # fmt: skip
"""In the top bar: each gives a button, with its dialog and stores."""

CONTROLS: tuple[Callable[[], Any], ...] = (
    picker.control,
    real_time.control,
)  # fmt: skip
"""In the left column, under the sliders."""

MAP_PANELS: tuple[Callable[[], Any], ...] = (
    panel.panel,
    panel.prompt,
)  # fmt: skip
"""Over the map, for tools that need it to stay clickable."""
