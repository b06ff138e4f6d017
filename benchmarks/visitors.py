"""Several visitors moving sliders on one server. Each asks for plans and their replays, as the Risk view does."""

import json
import re
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil

from benchmarks.timing import Row, row
from emberline import engine
from emberline.engine.words import whole
from tests.dashboard.driver import running_server

VISITORS = 8
DURATION_S = 300.0
MOST_GB = 2.0
MOST_GROWTH_GB = 0.1  # from the middle third of the run to the last
_PAUSE_S = (0.2, 1.5)  # between one visitor's moves


@dataclass(frozen=True)
class Answer:
    risk: float
    confidence: float
    seconds: float  # until the plan
    cost: str  # as the page shows it


class Page:
    """Speaks Dash's protocol with cookies of its own, and keeps the values that a browser would."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
        self.callbacks = self._request("_dash-dependencies")
        slots = re.findall(r'"slot": "(([\w-]+)-\w+)"', json.dumps(self._request("_dash-layout")))
        self.values: dict[str, Any] = {f"{name}-job.poll": {"slot": slot} for slot, name in slots}

    def move(self, risk: float, confidence: float) -> Answer:
        signal = {"query": f"risk={risk}&confidence={confidence}", "theme": "light", "in_time": True}
        self.values["plan-request.data"] = {"signal": signal, "resting": True}
        self.values["replay-request.data"] = signal
        started = time.perf_counter()
        self._finish("plan")
        seconds = time.perf_counter() - started
        self._finish("replay")
        plan, replay = self.values["plan-answer.data"]["plan"], self.values["replay-answer.data"]
        if replay["signal"] != signal or plan["name"] != f"Hedge at λ* {risk:.2f}, ε {confidence:.2f}":
            raise RuntimeError(f"Asked for {signal}, and was shown {replay['signal']} {plan['name']}")
        return Answer(risk, confidence, seconds, plan["stats"][0]["value"])

    def _finish(self, job: str) -> None:
        """Call the job's callback until the job ends."""
        callback = next(each for each in self.callbacks if f"..{job}-job.status." in each["output"])
        targets = (each.rsplit(".", 1) for each in callback["output"].strip(".").split("..."))
        outputs = [{"id": _parsed(id_), "property": name} for id_, name in targets]
        while True:
            given = {part: list(map(self._with_value, callback[part])) for part in ("inputs", "state")}
            body = {"output": callback["output"], "outputs": outputs, "changedPropIds": [], **given}
            answer = self._request("_dash-update-component", body)
            if answer.get("sideUpdate"):
                raise RuntimeError(str(answer["sideUpdate"]))
            for id_, props in answer["response"].items():
                self.values |= {f"{id_}.{name}": value for name, value in props.items()}
            if (status := self.values[f"{job}-job.status"])["state"] == "done":
                return
            if status["state"] != "running":
                raise RuntimeError(status["error"] or status["state"])

    def _with_value(self, source: dict[str, str]) -> dict[str, Any]:
        return source | {"id": _parsed(source["id"]), "value": self.values.get(f"{source['id']}.{source['property']}")}

    def _request(self, path: str, body: object = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"})
        with self.opener.open(request, timeout=120) as response:
            return json.load(response)


def measure(duration_s: float = DURATION_S, visitors: int = VISITORS) -> list[Row]:
    errors: list[str] = []
    with running_server() as server, ThreadPoolExecutor(visitors) as pool:
        Page(server.url).move(1.0, 0.95)
        process, gigabytes = psutil.Process(server.process.pid), []
        until = time.perf_counter() + duration_s
        visits = [pool.submit(_visit, server.url, seed, until, errors) for seed in range(visitors)]
        while wait(visits, timeout=0.5).not_done:
            gigabytes.append(process.memory_info().rss / 1e9)
    answers = [answer for visit in visits for answer in visit.result()]
    wrong = _wrong(answers)
    _, middle, last = (float(third.max()) for third in np.array_split(gigabytes, 3))
    met = not errors and not wrong and max(gigabytes) < MOST_GB and last - middle < MOST_GROWTH_GB
    detail = (
        f"{len(answers):,} moves, {len(errors)} errors, {wrong} costs unlike a separate solve; memory "
        f"{middle:.2f} GB in the middle third and {last:.2f} GB in the last{f'; {errors[0]}' if errors else ''}"
    )
    work = f"{visitors} visitors moving sliders for {duration_s:g} s: time to a plan"
    return [row(work, "no error; memory level, under 2 GB", [each.seconds for each in answers], met, detail)]


def _visit(url: str, seed: int, until: float, errors: list[str]) -> list[Answer]:
    page, rng, answers = Page(url), np.random.default_rng(seed), []
    while time.perf_counter() < until:
        try:
            answers.append(page.move(int(rng.integers(101)) / 100, int(rng.integers(80, 100)) / 100))
        except (OSError, RuntimeError) as error:
            errors.append(str(error))
        time.sleep(rng.uniform(*_PAUSE_S))
    return answers


def _wrong(answers: list[Answer]) -> int:
    """Each answer against the engine, in this process and one at a time."""
    case = engine.load_case()
    planner = engine.Planner(engine.assess(case, engine.named_fire(case, "path26")))
    costs = {
        pair: whole(planner.solve(*pair).cost_per_h) for pair in {(each.risk, each.confidence) for each in answers}
    }
    return sum(each.cost != costs[each.risk, each.confidence] for each in answers)


def _parsed(id_: str) -> Any:
    return json.loads(id_) if id_.startswith("{") else id_
