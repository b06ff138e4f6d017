"""What do I do now? The tabs of one response, under the recommendation and its alternatives."""

from emberline.dashboard.tabs.response import checks, drawn_fires, expected, orders

TABS = (orders.TAB, checks.TAB, drawn_fires.TAB, expected.TAB)
