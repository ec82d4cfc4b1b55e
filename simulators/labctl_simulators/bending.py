"""A second mode: unequal coils bend the column a little, and the accelerometer sees that too."""

import math
from functools import cache

import numpy as np

from labctl_simulators.column import Column
from labctl_simulators.stepper import Array

SHARE = 0.1  # of the torsion's acceleration, far above both resonances
DAMPING = 0.02


class Bending:
    def __init__(self, column: Column, frequency: float) -> None:
        from scipy import signal  # slow to import, and seldom needed

        self._filter, self._bilinear = signal.lfilter, cache(signal.bilinear)
        self._omega, self._state = math.tau * frequency, np.zeros(2)
        self._per_ampere = SHARE * column.coil.torque_per_ampere / column.parts.head.inertia

    def acceleration(self, current: Array, interval: float) -> Array:
        poles = (1, 2 * DAMPING * self._omega, self._omega**2)
        filter_ = self._bilinear((self._per_ampere, 0, 0), poles, 1 / interval)
        values, self._state = self._filter(*filter_, current, zi=self._state)
        return np.asarray(values)
