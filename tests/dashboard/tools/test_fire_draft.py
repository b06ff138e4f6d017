import pytest

from emberline import engine
from emberline.dashboard.state import uploads
from emberline.dashboard.state.view import View
from emberline.dashboard.tools.fire import draft as drafts
from emberline.engine.geography import line_distances_km
from emberline.engine.inputs.whatif import TIMING_KEYS, WhatIf
from tests.reference import shared

BLANK = dict.fromkeys(("lat", "lon", "radius", "buffer", "spread_km_h", *TIMING_KEYS))


@pytest.fixture
def path26():
    yield View(WhatIf(), "editor")
    uploads.delete_all()


def loaded(name):
    return uploads.save("editor", name, shared(f"data/fires/{name}").read_bytes())


def test_reordering_a_named_fire_keeps_its_timing(path26):
    first, second, third = path26.corridor()
    fire = drafts.acted_on(path26, "later", first).fire()
    assert fire.branches == (second, first, third)
    assert fire.faults == path26.fire().faults


def test_a_click_takes_parallel_circuits_and_another_gives_them_back(path26):
    row = engine.find_branch(path26.case(), "2401-2404-2")
    picked = drafts.toggled(drafts.cleared(path26), row)
    assert picked.whatif.lines == ("2401-2404-1", "2401-2404-2")
    assert drafts.toggled(picked, row).fire().name == "No fire"


def test_search_goes_by_the_start_of_words_in_any_order(path26):
    def found(text):
        return [path26.case().branch_keys[row] for row in drafts.matching_lines(path26.case(), text)]

    assert found("vinc LUGO") == found("2404–2401") == ["2401-2404-1", "2401-2404-2"]
    assert found("401-404") == found(" ") == []


def test_a_larger_buffer_picks_the_lines_again_but_timing_does_not(path26):
    typed = BLANK | {"lat": 34.3, "lon": -117.7, "radius": 1.0}
    small = drafts.with_numbers(drafts.cleared(path26), typed)
    wide = drafts.with_numbers(small, typed | {"buffer": 20.0})
    assert set(small.corridor()) < set(wide.corridor())
    fewer = drafts.acted_on(wide, "remove", wide.corridor()[0])
    shut_off = drafts.with_numbers(fewer, typed | {"buffer": 20.0, "faults": 0}).fire()
    assert (shut_off.branches, shut_off.faults) == (wide.corridor()[1:], ())


def test_a_link_opens_without_the_perimeter_and_shows_nothing_of_it(path26):
    bridge = drafts.with_area(path26, perimeter=loaded("wfigs_west_perimeters.geojson"), area="Bridge").whatif
    assert View(bridge, "editor").area_to_draw().name == "Bridge"
    assert View(bridge, "stranger").fire().name == "Bridge"
    assert View(bridge, "stranger").area_to_draw() is None
    with pytest.raises(engine.InputError, match="has not given"):
        View(WhatIf(perimeter=bridge.perimeter, area="Bridge"), "stranger")


def test_fires_are_sorted_by_distances_close_to_the_exact_ones(path26):
    fires = drafts.fires_by_distance(path26, loaded("firms_viirs_west_7d_2025-11-05.csv"))
    assert [km for _, km in fires] == sorted(km for _, km in fires)
    for area, km in fires[::50]:
        assert km == pytest.approx(line_distances_km(path26.case(), area).min(), rel=0.02, abs=0.01)
