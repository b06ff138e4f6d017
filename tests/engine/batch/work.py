"""Functions for workers to import."""

import os
import time

from emberline.engine.errors import SolveError


def scaled(factor, item):
    if item == "infeasible":
        raise SolveError("No plan exists.")
    print("a library's chatter")
    return factor / item


def surroundings(shared, item):
    shared.append(item)
    return os.getpid(), len(shared), os.environ["OPENBLAS_NUM_THREADS"], os.nice(0) if hasattr(os, "nice") else None


def dying(folder, item):
    marker = folder / item
    if item == "always" or (item == "once" and not marker.exists()):
        marker.touch()
        os._exit(9)
    return item


def sleeping(folder, item):
    name, seconds = item
    (folder / f"{name}.{os.getpid()}").touch()
    time.sleep(seconds)
    return os.getpid()
