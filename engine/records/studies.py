"""Studies as plain data and as findings in words, for the command line and the page alike."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any, TypeVar

from emberline import engine
from emberline.engine.records.checks import titles
from emberline.engine.records.plans import Record
from emberline.engine.words import listed

T = TypeVar("T")
_SHOWN_SCENARIOS = 3
_REPLAYED = ("stable", "tsi", "overloads", "secure")


def gather(
    results: Generator[T, None, None],
    expected: int,
    noun: str,
    progress: engine.Progress,
    publish: Callable[[tuple[T, ...]], None] = lambda so_far: None,
) -> tuple[T, ...]:
    """Run a study to its end. If `progress` raises, the rest of it is cancelled."""
    found: tuple[T, ...] = ()
    progress(0.0, f"Starting on the {noun}")
    with closing(results):
        for result in results:
            found += (result,)
            publish(found)
            progress(min(len(found) / expected, 1.0), f"{noun.capitalize()} done: {len(found)}")
    return found


def sweep_rows(points: Iterable[engine.SweepPoint]) -> list[Record]:
    return [{key: value for key, value in row.items() if key not in _REPLAYED} for row in risk_rows(points)]


def cost_grid(rows: Iterable[Record]) -> list[Record]:
    """From `sweep_rows`: a row for each risk, and a column for each confidence."""
    grid: dict[float, Record] = {}
    for row in sorted(rows, key=lambda row: row["confidence"]):
        grid.setdefault(row["risk"], {"λ*": row["risk"]})[f"ε {row['confidence']:g}"] = row["cost_per_h"]
    return [grid[risk] for risk in sorted(grid)]


def risk_rows(points: Iterable[engine.SweepPoint]) -> list[Record]:
    return [asdict(each) for each in sorted(points, key=lambda each: (each.risk, each.confidence))]


def count_rows(points: Iterable[engine.CountPoint]) -> list[Record]:
    return [asdict(each) for each in sorted(points, key=lambda each: (each.tightened, each.scenarios))]


def method_rows(outcomes: Sequence[engine.MethodOutcome]) -> list[Record]:
    """The means, whose `scenario` is None, then every scenario."""
    ordered = sorted(outcomes, key=lambda each: (each.scenario, each.method))
    return [asdict(each) for each in (*engine.method_means(outcomes), *ordered)]


def shown_method_rows(rows: Sequence[Record]) -> list[Record]:
    """Of `method_rows`, the means and the first few scenarios."""
    shown = list(dict.fromkeys(row["scenario"] for row in rows))[: 1 + _SHOWN_SCENARIOS]
    return [row for row in rows if row["scenario"] in shown]


def histogram_rows(histograms: Iterable[engine.Histogram]) -> list[Record]:
    keys = ("low", "high", "observed_share", "fitted_share")
    return [
        {"quantity": each.quantity, **dict(zip(keys, map(float, figures), strict=True))}
        for each in histograms
        for figures in zip(each.edges[:-1], each.edges[1:], each.observed, each.fitted, strict=True)
    ]


def fit_rows(histograms: Iterable[engine.Histogram]) -> list[Record]:
    keys = ("quantity", "fit", "observations", "ks_distance", "source")
    return [{key: getattr(each, key) for key in keys} for each in histograms if each.quantity != "risk"]


def screen_rows(case: engine.Case, ranked: Iterable[engine.Screened]) -> list[Record]:
    return [
        {"rank": rank, "name": each.name, "lines": [case.branch_keys[branch] for branch in each.branches]}
        | {key: value for key, value in asdict(each).items() if key != "branches"}
        | {"at_stake_mw": each.at_stake_mw}
        for rank, each in enumerate(ranked, 1)
    ]


def paper_text(figure: Any) -> str:
    if figure is None or isinstance(figure, str):
        return figure or "–"
    return f"{figure:,}" if isinstance(figure, int) else f"{round(figure, 4) + 0:,.{4 if 0 < figure < 0.01 else 2}f}"


def paper_rows(rows: Iterable[engine.PaperRow]) -> list[dict[str, str]]:
    """For reading: Table III's three risks share a row."""
    grouped: dict[tuple[str, str], list[engine.PaperRow]] = {}
    for row in rows:
        grouped.setdefault((row.table, row.quantity), []).append(row)
    return [
        {"table": table, "quantity": quantity}
        | {side: " / ".join(paper_text(getattr(each, side)) for each in cells) for side in ("paper", "ours")}
        for (table, quantity), cells in grouped.items()
    ]


def stability_word(row: Record) -> str | None:
    """For a row of `risk_rows` or `screen_rows`. None where nothing was simulated."""
    if row["failure"] or not row["stable"]:
        return "no verdict" if row["failure"] else None if row["stable"] is None else "slips"
    if row.get("collapsed"):
        return "collapses"
    passes = "secure as set" if row.get("secure") else "in step"
    return f"fails {titles(row['failed'], 8)}" if row.get("failed") else passes


def survival_finding(case: engine.Case, points: Sequence[engine.SweepPoint]) -> str:
    if not case.dynamics:
        return "The case has no dynamic data, so no plan was simulated."
    found = engine.survival(points)
    if found.lowest_risk is None:
        return "No plan survives the fire in simulation, even at λ* = 1."
    lowest = f"The lowest λ* whose plan survives the fire, with renewables as forecast, is {found.lowest_risk:.2f}"
    if found.safe_from_risk == found.lowest_risk:
        return f"{lowest}. Every higher one that was tried survives too."
    if found.safe_from_risk is None:
        return f"{lowest}, but some higher ones do not, including λ* = 1."
    return f"{lowest}, but some higher ones do not. All that were tried survive from {found.safe_from_risk:.2f} up."


def counts_finding(points: Sequence[engine.CountPoint], confidence: float) -> str:
    parts = []
    for tightened, name in ((False, "The sample average"), (True, "The tightened plan")):
        tested = [each.reliability for each in points if each.tightened == tightened and each.reliability is not None]
        if tested:
            met = sum(each >= confidence for each in tested)
            parts.append(f"{name} reaches ε on fresh samples at {met} of {len(tested)} counts.")
    if errors := [abs(each.cost_error) for each in points if each.cost_error is not None]:
        parts.append(f"Costs are within {max(errors):.1%} of the largest count's.")
    return " ".join(parts) or "No count has a plan."


def slip_warnings(outcomes: Sequence[engine.MethodOutcome]) -> list[str]:
    """About our own plan, whose replay on the forecast may well hold."""
    ours = engine.method_means(outcomes)[0]
    if not ours.slipped:
        return []
    return [f"Our plan, M1, loses synchronism in {round(ours.slipped * ours.draws)} of {ours.draws} draws."]


def methods_finding(outcomes: Sequence[engine.MethodOutcome]) -> str:
    """Costs within 1% of the lowest are a tie: the plans themselves are only solved to a gap."""
    means = engine.method_means(outcomes)
    costs = {each.method: each.cost_per_h for each in means if each.cost_per_h is not None}
    if not costs:
        return "No method has a result."
    least = min(costs.values())
    best = [method for method, cost in costs.items() if cost - least <= max(0.01 * abs(least), 1.0)]
    verb = "is cheapest" if len(best) == 1 else "tie for cheapest"
    text = f"Once the fire has struck, {listed(best, most=3)} {verb} on average, at {least:,.0f} $/h"
    others = [f"{method} costs {cost:,.0f} $/h" for method, cost in costs.items() if method not in best]
    text += f"; {' and '.join(others)}." if others else "."
    shedding = dict.fromkeys(costs, 0)
    drawn = dict(shedding)
    for each in outcomes:
        if each.shed_mw is not None and each.method in costs:
            drawn[each.method] += each.draws
            shedding[each.method] += each.draws * (each.shed_mw > 0.05)
    if not any(shedding.values()):
        return f"{text} None sheds load."
    return f"{text} Draws that shed load: {', '.join(f'{m} {shedding[m]} of {drawn[m]}' for m in costs)}."
