"""What the page holds besides its frame. Importing a module registers its callbacks."""

from collections.abc import Callable
from typing import Any

from emberline.dashboard.tabs import orders
from emberline.dashboard.ui.wiring import Tab

TABS: tuple[Tab, ...] = (
    orders.TAB,
)  # fmt: skip

TOOLS: tuple[Callable[[], Any], ...] = (
)  # fmt: skip
"""In the top bar: each gives a button, with its dialog and stores."""

CONTROLS: tuple[Callable[[], Any], ...] = (
)  # fmt: skip
"""In the left column, under the sliders."""

MAP_PANELS: tuple[Callable[[], Any], ...] = (
)  # fmt: skip
"""Over the map, for tools that need it to stay clickable."""
