import pytest

from emberline.engine.grid.case import Branches, Buses, Case, Loads, Units


@pytest.fixture
def case():
    """Five buses in a row, with two circuits between the first two and a transformer to the last."""
    return Case(
        "the small grid",
        Buses.build(number=[1001, 1002, 1003, 1004, 1005], name=["A", "Twin", "Twin", "D", "E"]),
        Branches.build(
            from_bus=[0, 1, 1, 2, 3],
            to_bus=[1, 0, 2, 3, 4],
            circuit=["1", "2", "1", "BL", "1"],
            x_pu=0.1,
            rating_mw=100.0,
            is_transformer=[False, False, False, False, True],
        ),
        Units.build(bus=[0, 0, 4], id=["1", "2", "W"], name=["", "", "Ridge"], p_mw=50, p_max_mw=200, cost_c=0.5),
        Loads.build(bus=[2], power_mva=150),
    )


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
