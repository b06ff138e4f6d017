"""The ground that a what-if's fire covers: a circle, or one fire of a file."""

from __future__ import annotations

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.memo import Memo
from emberline.dashboard.state.whatif import WhatIf

_files: Memo[tuple[engine.FireArea, ...]] = Memo(8)


def fires_in_file(visitor: str, reference: str) -> tuple[engine.FireArea, ...]:
    path = uploads.path(visitor, reference)
    return _files.get(reference, lambda _: engine.read_fire_areas(path))


def area_of(whatif: WhatIf, visitor: str) -> engine.FireArea | None:
    if whatif.point:
        lat, lon = whatif.point
        return engine.circle_area(lat, lon, whatif.radius)
    if whatif.perimeter:
        return engine.choose_fire_area(fires_in_file(visitor, whatif.perimeter), whatif.area)
    return None


def area_to_draw(whatif: WhatIf, visitor: str) -> engine.FireArea | None:
    """None if the fire has since been chosen in another way, or if a shared link came without its file."""
    try:
        area = area_of(whatif, visitor)
    except engine.InputError:
        return None
    return area if area and (whatif.fire == area.name or not (whatif.fire or whatif.lines)) else None
