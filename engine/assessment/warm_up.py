"""Getting the batch workers ready while the caller is busy with something else."""

import threading
from contextlib import suppress

from emberline.engine.batch import run_batch
from emberline.engine.batch.local import worker_count
from emberline.engine.grid.case import Case
from emberline.engine.grid.power_flow import balanced_power_flow


def warm_up_workers(case: Case) -> None:
    """Returns at once. A new worker takes seconds to load the libraries and the compiled simulator."""

    def wait() -> None:
        with suppress(Exception):  # whatever is wrong, the real batch reports it
            list(run_batch(_short_run, case, range(worker_count())))

    if case.dynamics:
        threading.Thread(target=wait, name="emberline-warm-up", daemon=True).start()


def _short_run(case: Case, _: int) -> None:
    import sklearn.cluster  # noqa: F401

    from emberline.engine.dynamics.simulate import simulate

    simulate(case, balanced_power_flow(case), (), (), 0.1)
