"""The frame of the page, and the flow from a what-if to its plan and replay."""
