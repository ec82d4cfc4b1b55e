"""Climb a test's strain levels at one pressure. Every method starts each level from a lock."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, Protocol

from labctl.bench.bench import Bench
from labctl.config.plan import ColumnTest, NonResonanceTest, SweepTest
from labctl.control.measurement import Reading
from labctl.control.outcomes import OutOfReach
from labctl.errors import RigFault
from labctl.methods.concluding import conclude
from labctl.methods.excitation import Excitation, excitation
from labctl.methods.non_resonance import NonResonance
from labctl.methods.resonance import Resonance
from labctl.methods.sweep import Sweep
from labctl.reduction.column import Irreducible
from labctl.reduction.level import Level, Place
from labctl.reduction.point import CHECK, FLAGS, HOLD, Point
from labctl.reduction.resonance import soil_of

TOO_LOW = ("below-noise", "least-drive", "skipped")  # a higher level may yet be within reach


class Method(Protocol):
    def measure(self, strain: float, locked: Reading) -> None:
        """Take whatever follows the lock, and note it in the level's spans."""


class Rung(NamedTuple):
    number: int
    method: str
    strain: float


class Ladder:
    def __init__(
        self,
        bench: Bench,
        test: ColumnTest,
        place: Place,
        pressure: float,
        hold_began: float | None = None,
    ) -> None:
        """During a hold, `place` is that of the one level."""
        self._bench, self._test, self._place, self._pressure = bench, test, place, pressure
        self._rungs: deque[Rung] = deque()
        for strain in test.strain:
            self._rungs.append(Rung(len(self._rungs) + 1, test.method, strain))
            if test.checks_after(strain):
                self._rungs.append(Rung(len(self._rungs) + 1, CHECK, test.strain[0]))
        self._hold_began, self._points = hold_began, list[Point]()
        earlier = (point.shear_modulus_pa for point in bench.ledger.points(place))
        self._first_modulus = next(filter(None, earlier), None)
        if hold_began is None:
            left = bench.ledger.left(place, test.levels)
            self._rungs = deque(self._rungs[index] for index in left)
            bench.levels_done += test.levels - len(left)
        else:
            self._rungs = deque([Rung(place.level, HOLD, test.strain[0])])

    def climb(self) -> list[Point]:
        while self._rungs:
            self._bench.pause_here()
            self._bench.show(f"{self._pressure / 1e3:g} kPa, listening to the rig at rest")
            with excitation(self._bench, self._rungs[0].strain) as column:
                method = self._method(column)
                while self._level(column, method):
                    pass
        return self._points

    def _method(self, column: Excitation) -> Method:
        if isinstance(self._test, SweepTest):
            return Sweep(self._test, column)
        if isinstance(self._test, NonResonanceTest):
            return NonResonance(self._test, column)
        return Resonance(self._test, column)

    def _level(self, column: Excitation, method: Method) -> bool:
        """Take the next level. True if the one after it can follow without a rest."""
        bench, rungs, rung = self._bench, self._rungs, self._rungs.popleft()
        place = self._place._replace(level=rung.number)
        level = column.loop.begin_level(rung.method, self._pressure, place, rung.strain)
        level.hold_began, measured = self._hold_began, False
        for earlier in bench.ledger.cut_short(place):
            if isinstance(earlier, Level) and earlier.peak is not None:
                peak = earlier.peak.rotation(bench.setup) * bench.setup.strain_per_twist
                level.earlier_peak = max(level.earlier_peak, peak)
        try:
            bench.log(f"{self._pressure / 1e3:g} kPa, {rung.method} at {rung.strain * 100:.3g} %")
            try:
                locked = column.settle(rung.strain)
                level.spans["steady"] = [locked.span]
                self._compare(level, soil_of(locked.steady, bench.setup).modulus)
                if rung.method not in (CHECK, HOLD):
                    method.measure(rung.strain, locked)
            except OutOfReach as reason:
                column.switch_off()  # it may have been pushing hard
                self._give_up(level, reason.flag)
            measured = True
            goes_on = bool(rungs) and rungs[0].strain >= rung.strain and not level.flags
            goes_on &= not bench.controls.paused
            goes_on = goes_on and column.has_range_for(rungs[0].strain)
            if not goes_on:
                column.ring_down(*[rung.strain for rung in rungs][:1])
            elif not column.loop.drive.on:
                column.coast(0.6 * rungs[0].strain)  # the generator restarts at any phase
        except BaseException:
            bench.instruments.drive_off()  # before the file, which may be slow or the very fault
            with suppress(RigFault):
                self._record(
                    level, measured, partial(conclude, bench, level, column.loop.recording)
                )
            raise
        self._record(level, True, column.loop.conclude_level)
        return goes_on

    def _compare(self, level: Level, modulus: float) -> None:
        """With the ladder's first modulus."""
        self._first_modulus = self._first_modulus or modulus
        ratio, stop = modulus / self._first_modulus, self._test.stop_at_modulus_ratio
        if level.method == CHECK:
            level.modulus_change = ratio - 1
        elif stop is not None and ratio <= stop:
            self._end(f"G/Gmax has fallen to {ratio:.2f}.")

    def _give_up(self, level: Level, flag: str) -> None:
        if "steady" in level.spans:  # the lock's own reading stands
            level.flags.append("method-failed")
            self._bench.log(f"The {level.method} method was given up. {FLAGS[flag]}")
            return
        level.flags.append(flag)
        message = f"{level.target_strain * 100:.3g} % was not reached. {FLAGS[flag]}"
        if flag in TOO_LOW:
            self._bench.log(message)
        else:
            self._end(message)

    def _end(self, reason: str) -> None:
        """Leave out the rest, but for the check on the level just taken."""
        keep = 1 if self._rungs and self._rungs[0].method == CHECK else 0
        left_out = len(self._rungs) - keep
        for _ in range(left_out):
            self._rungs.pop()
        self._bench.levels_done += left_out
        self._bench.log(f"{reason} Levels left out: {left_out}." if left_out else reason)

    def _record(self, level: Level, measured: bool, reduce: Callable[[], list[Point]]) -> None:
        level.finished, level.leaves = measured, len(self._rungs)
        try:
            points = reduce()
        except Irreducible as error:
            raise RigFault(f"A level could not be reduced: {error}.") from error
        self._bench.levels_done += len(points) * (level.method != HOLD)
        self._points += points
