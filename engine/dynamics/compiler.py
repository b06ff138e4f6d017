"""Each model is compiled alone, on first use, and called through its address. A case pays only for its own."""

from typing import Any

import numba
import numpy as np

from emberline.engine.dynamics.model import PORT, ModelInfo, Stage
from emberline.engine.storage.compiled import OPTIONS, compile_once


def stage_address(model: ModelInfo, stage: Stage) -> int:
    """Where the compiled form of one of a model's stages starts."""

    def build(cache: bool) -> Any:
        constants, states = (
            numba.from_dtype(np.dtype([(name, float) for name in names])) for names in (model.values, model.state_names)
        )
        voltages = numba.types.CPointer(numba.complex128)
        signature = numba.void(constants, states, states, numba.from_dtype(PORT), voltages)
        return numba.cfunc(signature, cache=cache, **OPTIONS)(stage)

    return int(compile_once(stage, (model.values, model.state_names), build).address)
