"""The deterministic 24-hour commitment beside PyPSA, with the same data, the same solver and the same gap."""

import logging
import warnings

import numpy as np

from benchmarks.timing import Row, row, timed
from emberline import engine
from emberline.engine.formulation.coupling import Before
from emberline.engine.schedule.forecast import day_forecast
from emberline.engine.schedule.hourly_commitment import GAP, HourlyCommitment, running_cost
from tests.engine.whole_day.pypsa_peer import INTACT, comparable, objective, pypsa_day, solved

DATES = ("2020-08-18", "2021-01-12", "2022-04-17")
MOST_PEER_S = 120.0


def compare(case: engine.Case, date: str) -> Row:
    """PyPSA's time leaves out the building of its network."""
    forecast, off = day_forecast(case, engine.Day(date=date)), np.zeros(len(case.units), bool)
    first = HourlyCommitment(case, forecast.first_hour(), off, None, settings=INTACT).best()
    before = Before(first.online[0], first.output_mw[0])
    seconds, ours = timed(lambda: HourlyCommitment(case, forecast, off, before, settings=INTACT).best(GAP))
    cost = running_cost(case, ours, before).sum()
    peer_s, theirs = timed(solved, pypsa_day(case, forecast, before), case, GAP * cost, MOST_PEER_S)
    apart = (objective(case, ours, before) - objective(case, theirs, before)) / cost if theirs else 0.0
    against = f"costs {apart:+.2%} against PyPSA's" if theirs else "PyPSA was stopped short of the gap"
    detail = f"{peer_s / seconds:.1f} times faster; proven gap {ours.gap:.2%}; {against}"
    met = peer_s >= 3 * seconds and ours.gap <= GAP and abs(apart) <= GAP and (theirs or peer_s >= MOST_PEER_S)
    return row(
        f"Commitment of WECC 240, {date}", "3 times faster, to a gap of 1%", [seconds], met, detail, "PyPSA", [peer_s]
    )


def measure() -> list[Row]:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    case = comparable(engine.load_case())
    return [compare(case, date) for date in DATES]
