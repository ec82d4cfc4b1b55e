"""The checks on every block of a slow test. Any of them takes the servo's permission away."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labctl.control.servo.probe import Probed
from labctl.control.servo.watch import FORCE, MOTION, Watch
from labctl.errors import RigFault
from labctl.reduction.setup import Floats

MOST_OVERSHOOT = 1.15
RESERVE = 0.97  # of a limit; a peak that is expected to go further is not begun
USUAL = 1.06  # times what has been seen or is expected
COLLAPSE = 0.45  # of the force's amplitude
RUNAWAY = 3.0  # times the motion that was expected
SLICE = 0.01  # s over which samples are averaged


@dataclass(frozen=True)
class Limit:
    """On the force or the motion, from rest. With a `flag` it is the rig's, else the plan's."""

    row: int
    low: float
    high: float
    name: str
    flag: str | None = None

    @property
    def message(self) -> str:
        return f"The test was stopped short of {self.name}."


class Guard:
    def __init__(self, watch: Watch, limits: Sequence[Limit], reaction: float) -> None:
        """`reaction` is the time from the newest sample until the servo would have stopped."""
        self._watch, self._limits, self._reaction = watch, limits, reaction
        self._width = max(round(SLICE * watch.rate), 1)
        self._noise = [watch.noise_of_mean(row, self._width) for row in (FORCE, MOTION)]
        self.stiffness, self._damping, self._omega, self._allowed = math.inf, 0.0, 0.0, math.inf
        self.steady = (math.inf, math.inf)  # from when to when a cycle will be repeated
        self._expected = [0.0, 0.0]  # amplitudes
        self._seen = [[0.0, 0.0], [0.0, 0.0]]  # each row's lowest and highest
        self._halves = deque([(0.0, 0.0)] * 4, maxlen=4)  # the motion's extent in each half cycle
        self._half_began = 0.0
        self._before = self._still = (0.0, 0.0)

    def begin(self, target: float, frequency: float, probed: Probed) -> None:
        self._allowed, self._omega = target, math.tau * frequency
        self.stiffness, self._damping = probed.stiffness * probed.doubt, probed.damping

    def room(self, row: int) -> float:
        return RESERVE * min(min(each.high, -each.low) for each in self._limits if each.row == row)

    def expect(self, force: float, motion: float) -> Limit | None:
        """The limit that these amplitudes would pass; if none, they are now what is normal."""
        for limit in self._limits:
            if (force, motion)[limit.row] > RESERVE * min(limit.high, -limit.low):
                return limit
        self._expected = [max(force, self._expected[FORCE]), max(motion, self._expected[MOTION])]
        return None

    def check(self, raw: Floats) -> None:
        """`raw` is the block that the watch has just been given."""
        watch, control = self._watch, self._watch.control
        peaks = np.abs(raw).max(axis=1).tolist()
        for (name, channel), peak in zip(control.axis.channels.items(), peaks, strict=False):
            if not peak < 0.995 * channel.range:
                fault = "is clipped" if math.isfinite(peak) else "gave values that are not numbers"
                raise RigFault(
                    f"The {name.replace('_', ' ')} signal {fault}. Check its transducer."
                )
        count = -(-raw.shape[1] // self._width) * self._width
        means = watch.latest(count)[:2].reshape(2, -1, self._width).mean(axis=2)
        elapsed = raw.shape[1] / watch.rate
        held = float(np.abs(control.of_specimen(*means)).max())
        newest = means[:, -1].tolist()
        for limit in self._limits:
            self._check_limit(limit, means[limit.row], newest[limit.row], elapsed)
        if held > MOST_OVERSHOOT * self._allowed + 6 * self._noise[control.rows[0]]:
            raise RigFault(
                f"The {control.name(control.rows[0])} ran {held / self._allowed - 1:.0%} past its "
                "target. Check the servo's tuning and span, and the specimen."
            )
        if math.isfinite(self.stiffness):
            self._check_runaway(newest[MOTION])
            for force, motion in means.T.tolist():
                self._check_stuck(force, motion)
            if not control.by_force:
                self._check_collapse(newest[FORCE])
        self._before = (newest[FORCE], newest[MOTION])
        self._remember(means)

    def _check_limit(self, limit: Limit, values: Floats, newest: float, elapsed: float) -> None:
        """Beyond what is normal, or faster, it is taken to go on as it is going."""
        row, noise = limit.row, 3 * self._noise[limit.row]
        change = newest - self._before[row]
        speed = math.copysign(max(abs(change) - 2 * noise, 0), change) / elapsed
        (lowest, highest), expected = self._seen[row], self._expected[row]
        normal = min(lowest, -expected) - noise <= newest / USUAL <= max(highest, expected) + noise
        normal &= abs(speed) < 2 * self._omega * max(expected, (highest - lowest) / 2)
        ahead = newest if normal else newest + 1.5 * speed * self._reaction
        low, high = 0.99 * limit.low, 0.99 * limit.high
        if values.min() < low or values.max() > high:
            raise RigFault(limit.message)
        if not low <= ahead <= high:
            # A force that drops away also points at the far limit, but that is not the cause.
            before = self._before[row]
            dropped = row == FORCE and abs(newest) < abs(before) and ahead * before < 0
            raise self._collapsed() if dropped else RigFault(limit.message)

    def _check_runaway(self, motion: float) -> None:
        """Unless the plan has said how far the specimen may go, as a liquefaction test does."""
        bounded = any(limit.row == MOTION and limit.flag is None for limit in self._limits)
        lowest, highest = (
            min(self._halves[0] + self._halves[1]),
            max(self._halves[0] + self._halves[1]),
        )
        usual = max(self._expected[MOTION], (highest - lowest) / 2) + 6 * self._noise[MOTION]
        if not bounded and abs(motion - (highest + lowest) / 2) > RUNAWAY * usual:
            raise RigFault(
                "The specimen is failing: it deforms three times as far as in the cycle before. "
                "To follow a failure, give the test limits.strain."
            )

    def _check_collapse(self, force: float) -> None:
        """Under a held motion, against the force of one period ago."""
        watch, period = self._watch, round(math.tau / self._omega * self._watch.rate)
        if not self.steady[0] < watch.now - period / watch.rate < self.steady[1]:
            return
        cycle = watch.latest(period + self._width)[FORCE]
        if (
            abs(force - cycle[: self._width].mean())
            > COLLAPSE * np.ptp(cycle) / 2 + 8 * self._noise[FORCE]
        ):
            raise self._collapsed()

    def _collapsed(self) -> RigFault:
        return RigFault(
            "The specimen has lost its stiffness within a cycle. It may have failed, or the "
            f"{self._watch.control.name(FORCE)} may be dead."
        )

    def _check_stuck(self, force: float, motion: float) -> None:
        """A force that changes with no motion. The allowance is for viscous force and delay."""
        amplitude = [(high - low) / 2 for low, high in self._seen]
        least = max(6 * self._noise[MOTION], 1.5 * self._watch.step, 0.005 * amplitude[MOTION])
        allowance = (0.15 + 3 * self._damping) * amplitude[FORCE] + 8 * self._noise[FORCE]
        if abs(motion - self._still[MOTION]) > least:
            self._still = (force, motion)
        elif abs(force - self._still[FORCE]) > 3 * self.stiffness * least + allowance:
            raise RigFault(
                f"The {self._watch.control.name(MOTION)} shows no motion while the force changes. "
                "It is stuck, or the specimen has failed. Check that it is free and connected."
            )

    def _remember(self, means: Floats) -> None:
        for seen, values in zip(self._seen, means, strict=True):
            seen[:] = min(seen[0], float(values.min())), max(seen[1], float(values.max()))
        extent = [*self._halves.pop(), *means[MOTION].tolist()]
        self._halves.append((min(extent), max(extent)))
        if (self._watch.now - self._half_began) * self._omega >= math.pi:
            self._half_began = self._watch.now
            self._halves.append((extent[-1], extent[-1]))
