from emberline import engine
from emberline.dashboard.figures.trade_off import contour_figure
from emberline.dashboard.ui.theme import LIGHT
from tests.dashboard.made_up import TAG


def test_a_surface_under_way_has_costs_only_where_plans_have_arrived():
    solved = engine.SweepPoint(0.1, 0.9, 70.0, reliability=0.91, static_risk=0.5)
    field, *marks = contour_figure([engine.SweepPoint(1.0, 0.8, failure=TAG), solved], (0.5, 0.6), LIGHT)["data"]
    named = {each["name"]: each for each in marks}
    cells = {
        (x, y): z for y, row in zip(field["y"], field["z"], strict=True) for x, z in zip(field["x"], row, strict=True)
    }
    assert {place: cost for place, cost in cells.items() if cost is not None} == {(0.1, 0.9): 70}
    assert len(named["To come"]["x"]) == 64
    assert named["No plan"]["text"][0].endswith("&lt;b&gt;x&lt;/b&gt;")
