"""An earlier release and today's code, each ready to run a function or a command, on the same libraries.

with versions() as both:
    then_s, now_s = in_turns(both, range(10), lambda version, seed: version.call(seconds_to_replay, seed))
"""

import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
RELEASE_COMMIT, PREVIOUS_COMMIT = "91cede4", "7454bcd"  # release 1.0, and the last one before today's code


@dataclass(frozen=True)
class Version:
    env: dict[str, str]  # for a process that is to import this version
    worker: ProcessPoolExecutor

    def call(self, work: Callable[..., T], *arguments: Any) -> T:
        """Run a module's function in this version's own process, which lives on, so what it caches stays warm.
        Only plain values should pass in or out, since the two versions' classes differ."""
        return self.worker.submit(work, *arguments).result()

    def command(self, *arguments: str) -> str:
        """Run `emberline` with these arguments in a new process, and give what it printed."""
        command = [sys.executable, "-m", "emberline", *arguments]
        return subprocess.check_output(command, env=self.env, encoding="utf-8")


@contextmanager
def versions(commit: str = RELEASE_COMMIT) -> Iterator[tuple[Version, Version]]:
    """That release, then today's code. Each begins with empty caches of its own, so its simulator is not compiled."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = _unpacked(folder, commit)
        with _version(folder / "then", [str(source)]) as release, _version(folder / "now", []) as today:
            imported = [Path(each.call(_package_file)).is_relative_to(source) for each in (release, today)]
            if imported != [True, False]:
                raise RuntimeError("Both versions are the same code. The main script must not import emberline.")
            yield release, today


def in_turns(sides: Sequence[Any], items: Iterable[Any], work: Callable[[Any, Any], T]) -> tuple[list[T], list[T]]:
    """`work(side, item)` for both sides at each item. They take turns to go first, so a busy spell harms both alike."""
    results: tuple[list[T], list[T]] = [], []
    for turn, item in enumerate(items):
        for side in (1, 0) if turn % 2 else (0, 1):
            results[side].append(work(sides[side], item))
    return results


def _unpacked(folder: Path, commit: str) -> Path:
    """Release 1.0 had one folder. In later ones `cli` is the package, and the other folders are installed inside it."""
    archive, source = folder / "release.zip", folder / "source"
    if subprocess.run(["git", "archive", "--output", str(archive), commit], cwd=Path(__file__).parents[1]).returncode:
        raise RuntimeError(f"That release is commit {commit}, which needs a clone with the whole history.")
    shutil.unpack_archive(archive, whole := folder / "whole")
    source.mkdir()
    package = (whole / ("emberline" if commit == RELEASE_COMMIT else "cli")).rename(source / "emberline")
    for name in ("engine", "dashboard", "assets", "geodata") * (commit != RELEASE_COMMIT):
        (whole / name).rename(package / name)
    return source


@contextmanager
def _version(cache: Path, ahead: list[str]) -> Iterator[Version]:
    """`ahead` holds the folders that are searched before the installed package."""
    env = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [*ahead, os.environ.get("PYTHONPATH")])),
        "EMBERLINE_CACHE": str(cache),
        "NUMBA_CACHE_DIR": str(cache / "numba"),
    }
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _enter, (env, ahead)) as worker:
        yield Version(env, worker)


def _enter(env: dict[str, str], ahead: list[str]) -> None:
    os.environ.update(env)
    sys.path[:0] = ahead  # a spawned process takes its parent's path, whatever PYTHONPATH says


def _package_file() -> str:
    import emberline

    return emberline.__file__
