"""The result of a simulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emberline.engine.arrays import Bools, Floats, Frozen, Ints


@dataclass(frozen=True, eq=False)
class Traces(Frozen):
    """One row per sample. The instant of an event appears twice: just before it, then just after.

    What is cut off from the main grid is lost: its voltages and powers read zero and its rotors keep their last angle.
    """

    time_s: Floats
    machines: Ints  # the unit row of each running synchronous machine
    angle_deg: Floats  # [time, machine], in the frame that turns at rated frequency; not wrapped
    speed_pu: Floats  # deviation from rated speed
    electrical_mw: Floats  # across the air gap
    mechanical_mw: Floats
    field_pu: Floats  # field voltage; zero for a classical machine
    inertia_mws: Floats  # [machine], H·MVA; zero marks an infinite bus
    lost_s: Floats  # [machine], when it was cut off; infinity if never
    inverters: Ints  # the unit row of each running inverter plant
    inverter_mw: Floats  # [time, inverter]
    inverter_mvar: Floats
    voltage_pu: NDArray[np.float32]  # [time, bus]
    islanded: Bools  # [bus], cut off at the end
    notes: tuple[str, ...] = ()
    failure: str | None = None  # why the traces end early, if the numerical solution broke down
    last_event_s: float = 0.0  # of those that it was given, even if the run ends before

    @property
    def connected(self) -> Bools:
        """[time, machine]: still part of the main grid."""
        return self.time_s[:, None] < self.lost_s

    @property
    def weights_mws(self) -> Floats:
        """Each machine's weight in a centre of inertia, where an infinite bus outweighs all the rest."""
        return np.where(self.inertia_mws > 0, self.inertia_mws, 1e15)

    def centre(self, values: Floats) -> Floats:
        """The inertia-weighted mean of a [time, machine] trace over the connected machines."""
        weights = self.connected * self.weights_mws
        return (values * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12)
