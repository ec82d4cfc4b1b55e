"""A running estimate of K + iωc, and of how it goes on with the amplitude and with time.

With a strong signal it is simply the latest look. With a weak one it averages, as a Kalman filter,
for as long as nothing has changed.
"""

import math
from typing import NamedTuple

from labctl.control.observer import Look

SURPRISE = 4.0  # standard deviations, past which the old estimate is given up
APART = 1.3  # two amplitudes must be, to draw a line through them
MOST_SOFTENING = 0.7  # nearer to failure than this, the line is not to be trusted
MASING = 3.5  # the most stiffness that is lost for a gain in its lossy part; a hyperbola's is 2.4
SLIP = 0.01  # of the stiffness: a fall this large within a look, for no cause, spoils predictions
STEADY = 0.02  # the change of amplitude over a look, below which a fall of stiffness is time's


class Lock(NamedTuple):
    amplitude: float
    value: complex
    variance: float


class Stiffness:
    def __init__(self, look: Look, spring: complex) -> None:
        """The head's `spring` is part of it, and never softens."""
        self.value, self._variance = look.stiffness, math.inf
        self._amplitude, self._spring = abs(look.rotation), spring
        self._locks: list[Lock] = []
        self._softening, self._degrading = 0j, 0.0
        self.slipping = 0.0  # from 0 to 1

    @property
    def changes(self) -> bool:
        """By enough to matter beside the damping."""
        softening = abs(self._softening * (self.value - self._spring))
        return softening > 0.01 * self.value.imag or self._degrading < 0

    def at(self, amplitude: float, later: float = 0.0) -> complex:
        """A hyperbolic soil's compliance is a straight line in the amplitude.

        Drawn in the complex plane, that line gives rather too little damping further up, and so
        too little drive: the safe side.
        """
        further = min(max(amplitude / self._amplitude - 1, -0.5), 2.0)
        soil = (self.value - self._spring) / (1 + self._softening * further)
        return self._spring + soil + self._degrading * later

    def remember(self) -> None:
        """At a lock, where it is best known."""
        lower = [lock for lock in self._locks if lock.amplitude * APART < self._amplitude]
        self._locks = [*lower[-1:], Lock(self._amplitude, self.value, self._variance)]

    def scale(self, ratio: float) -> None:
        """With the inertia, so that the natural frequencies stay."""
        self.value = complex(self.value.real * ratio, self.value.imag)
        self._locks = [
            lock._replace(value=complex(lock.value.real * ratio, lock.value.imag))
            for lock in self._locks
        ]

    def update(self, look: Look, seen: complex, elapsed: float) -> None:
        seen = self._follow_slip(look, seen, elapsed)
        self.value = self.at(abs(look.rotation), elapsed)
        # Soil that softens with strain also damps, so the damping bounds how fast it can change.
        change = math.log(abs(look.rotation) / self._amplitude)
        self._amplitude = abs(look.rotation)
        drift = 1e-5 * abs(self.value) * math.sqrt(elapsed * look.omega)
        self._variance += (2 * self.value.imag * change) ** 2 + drift**2
        noise, error = look.stiffness_u**2, seen - self.value
        if abs(error) ** 2 > SURPRISE**2 * (self._variance + noise):
            self._variance += abs(error) ** 2
        self._follow_degradation(look, error.real, elapsed)
        noise *= look.overlap(elapsed)
        gain = 1 / (1 + noise / self._variance)
        value = self.value + gain * error
        self._variance = gain * noise
        self.value = complex(value.real, max(value.imag, 1e-4 * abs(value)))
        self._draw_line()

    def _follow_slip(self, look: Look, seen: complex, elapsed: float) -> complex:
        """Notice a fall that no rise of amplitude explains, and return `seen` as it truly is.

        A look takes a falling stiffness for a loss of −2K′/ω, though the rotation in fact gains.
        """
        if not elapsed:
            return seen
        fall = self.value.real - seen.real
        rise = max(math.log(abs(look.rotation) / self._amplitude), 0.0)
        noise = SURPRISE * math.sqrt(look.stiffness_u**2 + self._variance)
        slip = (fall - MASING * abs(seen.imag) * rise - noise) / abs(self.value)
        slip *= look.duration / elapsed / SLIP
        fading = math.exp(-elapsed / look.duration / 2)
        self.slipping = max(min(slip - 1, 1.0), self.slipping * fading)
        seeming = self.slipping * 2.5 * max(fall, 0.0) / elapsed / look.omega
        return complex(seen.real, max(seen.imag - seeming, seen.imag / 4))

    def _follow_degradation(self, look: Look, error: float, elapsed: float) -> None:
        """A soil that weakens as it is cycled would always be a delay ahead of the drive."""
        share = min(elapsed / look.duration, 1.0) / 2
        if abs(look.rate.real) * look.duration > STEADY:
            self._degrading *= 1 - share
        elif elapsed and (self._degrading or error < -SURPRISE * look.stiffness_u):
            self._degrading = min(self._degrading + share * error / elapsed, 0.0)

    def _draw_line(self) -> None:
        self._softening = 0j
        for amplitude, value, variance in self._locks:
            if amplitude * APART > self._amplitude or value == self._spring:
                continue
            change = value - self.value
            sure = abs(change) ** 2 / (abs(change) ** 2 + 9 * (variance + self._variance))
            slope = sure * change / (value - self._spring) / (1 - amplitude / self._amplitude)
            slope = complex(min(slope.real, -MASING * slope.imag), slope.imag)
            self._softening = (slope.real > 0) * slope / (1 + (abs(slope) / MOST_SOFTENING) ** 4)
