"""How a server does its long work. It is the same for all its visitors."""

from dataclasses import dataclass

from emberline import engine


@dataclass(frozen=True)
class BatchWork:
    scheduler: str | None = None  # of a Dask cluster
    draws: int = engine.DEFAULT_DRAWS  # the fires that each response meets

    def __post_init__(self) -> None:
        if not 1 <= self.draws <= engine.limits.MOST_DRAWS:
            raise engine.InputError(f"The draws must be from 1 to {engine.limits.MOST_DRAWS:,}, not {self.draws}.")
