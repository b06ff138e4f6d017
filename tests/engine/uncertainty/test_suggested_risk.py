from dataclasses import replace

import numpy as np
import pytest

from emberline import engine
from emberline.engine.grid.case import LineRisk
from tests.grids import random_case


def with_index(days, full_scale):
    """Each day gives the index of the first lines. The others have no data."""
    case = random_case(0)
    index = np.full((len(days), len(case.branches)), np.nan)
    index[:, : len(days[0])] = days
    return replace(case, risk=LineRisk(tuple(map(str, range(len(days)))), index, full_scale, "made up"))


def test_with_a_record_it_is_the_rank_of_the_corridors_mean():
    case = with_index([[10, 20], [30, 40], [50, 60], [70, 80], [90, 100]], 247)
    assert engine.suggested_risk(case, [0, 1, 2], 3) == 0.7


@pytest.mark.parametrize(("today", "expected"), [([90], 0.9), ([5, 1, 2], 0.05)], ids=["dangerous", "calm"])
def test_one_day_alone_goes_by_the_scale_not_by_the_other_lines(today, expected):
    assert engine.suggested_risk(with_index([today], 100), [0], 0) == expected


def test_no_data_suggests_nothing():
    assert engine.suggested_risk(with_index([[90]], 100), [1], 0) is None
    assert engine.suggested_risk(random_case(0), [1], 0) is None
