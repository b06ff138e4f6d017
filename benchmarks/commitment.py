"""The deterministic 24-hour commitment beside PyPSA, with the same data and solver. PyPSA is given the gap we prove."""

import logging
import multiprocessing
import time
import warnings
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from benchmarks.timing import Row, row, timed
from emberline import engine
from emberline.engine.formulation.coupling import Before
from emberline.engine.schedule.commitment import GAP, HourlyCommitment, running_cost
from emberline.engine.schedule.forecast import day_forecast
from tests.engine.whole_day.pypsa_peer import INTACT, comparable, objective, pypsa_day, solved

DATES = ("2020-08-18", "2021-01-12", "2022-04-17")
PATIENCE = 3.5  # times our time; then PyPSA is killed, because at its root node HiGHS ignores a time limit


def peer(problem: tuple[Any, ...], gap: float, pipe: Connection) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network = pypsa_day(*problem)
    pipe.send("built")
    pipe.send(solved(network, problem[0], gap, seconds=1e4))


def in_pypsa(problem: tuple[Any, ...], gap: float, most_s: float) -> tuple[float, Any]:
    """Its time leaves out the imports and the building of its network."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (process := context.Process(target=peer, args=(problem, gap, theirs))).start()
    ours.recv()
    began = time.perf_counter()
    found = ours.recv() if ours.poll(most_s) else None
    process.kill()
    return time.perf_counter() - began, found


def compare(case: engine.Case, date: str) -> Row:
    forecast, off = day_forecast(case, engine.Day(date=date)), np.zeros(len(case.units), bool)
    first = HourlyCommitment(case, forecast.first_hour(), off, None, settings=INTACT).best()
    before = Before(first.online[0], first.output_mw[0])
    seconds, ours = timed(lambda: HourlyCommitment(case, forecast, off, before, settings=INTACT).best())
    cost = running_cost(case, ours, before).sum()
    gap = max(ours.unproven / cost, GAP)
    peer_s, theirs = in_pypsa((case, forecast, before), gap * cost, PATIENCE * seconds)
    apart = (objective(case, ours, before) - objective(case, theirs, before)) / cost if theirs else 0.0
    against = f"costs {apart:+.2%} against PyPSA's" if theirs else "PyPSA was stopped with no answer"
    detail = f"{peer_s / seconds:.1f} times faster at a gap of {gap:.1%}; {against}"
    met = peer_s >= 3 * seconds and abs(apart) <= gap
    return row(f"Commitment of WECC 240, {date}", "3 times faster", [seconds], met, detail, "PyPSA", [peer_s])


def measure() -> list[Row]:
    case = comparable(engine.load_case())
    return [compare(case, date) for date in DATES]
