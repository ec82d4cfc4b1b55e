"""Decide when enough steady cycles have gone by to make a reading."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from labctl.control.observer import Look, Observer
from labctl.reduction.column import Irreducible
from labctl.reduction.level import Span
from labctl.reduction.resonance import noise_of, noise_over_goal, soil_of, strain_of
from labctl.reduction.setup import Setup
from labctl.reduction.steady import FEW_HARMONICS, Steady, fit_steady

LEAST_CYCLES = 5.05
MOST_SECONDS = 30.0
# A little inside what is promised: 2 % of strain and 1° of phase.
STRAIN_TOLERANCE, PHASE_TOLERANCE = 0.018, math.radians(0.9)
UNSETTLED = 0.03  # the share of the torque that may go into changing the amplitude
NOISE_ALLOWED = 4.5  # standard deviations; one look in hundreds must not spoil a long measurement


@dataclass(frozen=True)
class Criteria:
    """What a reading must meet. With no strain it starts at once: the caller has waited."""

    noise_over_goal: Callable[[Steady, Setup], float]
    strain: float | None = None
    at_resonance: bool = False
    least_cycles: float = LEAST_CYCLES
    most_cycles: float = 400


def soil_noise(steady: Steady, setup: Setup) -> float:
    """For a reading that gives G and D by itself."""
    return noise_over_goal(soil_of(steady, setup), noise_of(steady, setup))


def ratio_noise(steady: Steady, setup: Setup) -> float:
    """For a reading that is one of several: 0.6 % in torque per rotation."""
    parts = (steady.torque_u / abs(steady.torque), steady.rotation_u / abs(steady.rotation))
    return math.hypot(*parts) / 0.006


@dataclass(frozen=True)
class Reading:
    span: Span
    steady: Steady


class Measurement:
    def __init__(self, observer: Observer, criteria: Criteria) -> None:
        self._observer, self._criteria = observer, criteria
        self.first: int | None = None  # the sample from which the motion has been steady
        self.failures = self.lapses = 0  # readings refused, and times that the target was lost
        self._wanted, self._last_noise = 0.0, math.inf

    def update(self, look: Look, rotation: float) -> Reading | None:
        """The reading from `first` to the newest sample, once it is good enough."""
        observer, criteria = self._observer, self._criteria
        if criteria.strain is not None and not self._on_target(look, rotation):
            self.lapses += self.first is not None
            self.first = None
            return None
        if self.first is None:
            self.first = observer.count - look.times.size // 2
            self._wanted, self._last_noise = 0.0, math.inf
        frequency, duration = look.omega / math.tau, (observer.count - self.first) / observer.rate
        if duration < max(self._wanted, criteria.least_cycles / frequency):
            return None
        try:
            record = observer.since(self.first)
            steady = fit_steady(*record, frequency, observer.setup, observer.ambient, FEW_HARMONICS)
            noise = criteria.noise_over_goal(steady, observer.setup)
        except Irreducible:
            self.first, self.failures = None, self.failures + 1
            return None

        longest = min(criteria.most_cycles / frequency, MOST_SECONDS)
        # Hum on the very frequency does not average out, so go on only while it helps.
        if duration < longest and 1 < noise < 0.98 * self._last_noise:
            self._wanted = min(duration * min(max(noise**2, 1.15), 3), longest)
            self._last_noise = noise
            return None
        if self._acceptable(steady):
            return Reading(Span(self.first, observer.count, steady.frequency), steady)
        self.failures += 1
        self.first += (observer.count - self.first) // 4
        self._last_noise = math.inf
        return None

    def _on_target(self, look: Look, rotation: float) -> bool:
        amplitude, torque = abs(look.rotation), abs(look.torque)
        if torque == 0:
            return False
        per_rate = 2 * self._observer.inertia * look.omega * amplitude / torque
        checks = [
            (amplitude / rotation - 1, STRAIN_TOLERANCE, look.rotation_u / rotation),
            (look.rate.real * per_rate, 3 * UNSETTLED, look.rate_u * per_rate),
        ]
        if self._criteria.at_resonance:
            phase = cmath.phase(look.torque / look.rotation / 1j)
            phase_u = math.hypot(look.torque_u / torque, look.rotation_u / amplitude)
            checks.append((phase, 1.5 * PHASE_TOLERANCE, phase_u))
        return all(abs(error) < most + NOISE_ALLOWED * noise for error, most, noise in checks)

    def _acceptable(self, steady: Steady) -> bool:
        criteria, setup = self._criteria, self._observer.setup
        per_rate = 2 * setup.moving_inertia * steady.omega.real / abs(steady.stiffness)
        strain = strain_of(steady, setup)
        return (
            steady.cycles >= 5
            and (abs(steady.omega.imag) - 2 * steady.omega_u) * per_rate < UNSETTLED
            and abs(strain / (criteria.strain or strain) - 1) < STRAIN_TOLERANCE
            and abs(math.radians(steady.phase_deg - 90)) * criteria.at_resonance < PHASE_TOLERANCE
        )
