"""One function over many items, on this machine's cores or on a Dask cluster."""

from emberline.engine.batch.run import run_all, run_batch, run_each
from emberline.engine.batch.task import Outcome

__all__ = ["Outcome", "run_all", "run_batch", "run_each"]
