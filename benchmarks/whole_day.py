"""The whole day for the Path 26 fire from a cold cache, on a summer, a winter and a spring day."""

from benchmarks.timing import Row, row, timed, watched_memory
from emberline import engine
from tests.engine.whole_day.rules import broken_rules

DATES = ("2020-08-18", "2021-01-12", "2022-04-17")


def day(date: str) -> Row:
    case = engine.load_case()
    with watched_memory(workers=True) as gigabytes:
        seconds, found = timed(
            engine.plan_whole_day, case, engine.named_fire(case, "path26"), engine.Day(date=date), "14:00-20:00"
        )
    broken, passed = broken_rules(found), sum(bool(each.secure) for each in found.threatened)
    least = min(each.plan.reliability.out_of_sample for each in found.threatened if each.plan)
    first = next((each for each in found.actions if each.kind not in ("schedule", "window", "trim")), None)
    detail = (
        f"{passed} of {len(found.threatened)} hours secure by {found.response}; reliability {least:.1%}; "
        f"{len(broken)} rules broken; the fire costs {found.fire_cost:,.0f} $; gap {found.gap:.1%}; "
        f"{max(gigabytes):.1f} GB; first action: {first and first.time}"
    )
    return row(
        f"The whole day, {date}", "5 min, all secure", [seconds], seconds < 300 and found.secure and not broken, detail
    )


def measure() -> list[Row]:
    return list(map(day, DATES))
