"""What a resonant column method can ask of the column: settle, step, glide, coast."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from labctl.bench.bench import Bench
from labctl.bench.stream import Stream
from labctl.control.drive import Command
from labctl.control.guard import Soundness, check_polarity
from labctl.control.lock import check_push, resonate
from labctl.control.measurement import Criteria, Measurement, Reading, ratio_noise, soil_noise
from labctl.control.off_resonance import Glide, at_torque
from labctl.control.outcomes import OutOfReach
from labctl.control.search import Search
from labctl.control.tracker import Tracker
from labctl.methods.drive_loop import DriveLoop

PATIENCE, RETRIES = 250, 50  # blocks off target, and readings refused, before a level is given up
LAPSES, MOST_SLOWED = 3, 3.0
SETTLED = 0.01  # what is left of a transient when a step is read
SOFT_START = 8  # cycles
RUNG_DOWN = 0.1  # of the level's strain, below which cycles no longer count as loading
LIGHTEST_DAMPING = 0.003  # for working out how long the head takes to come to rest


class Excitation:
    """One acquisition: the rig at rest, then levels of rising strain, then a ring-down."""

    def __init__(self, bench: Bench, stream: Stream) -> None:
        self.setup, self.log = bench.setup, bench.log
        self._controls, self._ranging = bench.controls, bench.instruments.column.ranging
        self.loop = DriveLoop(bench, stream)
        self.tracker: Tracker
        self._has_locked = False
        self._soundness = Soundness(bench.setup)

    def settle(self, strain: float) -> Reading:
        """Lock on at `strain`, and hold it until there are steady cycles enough for a point."""
        rotation = strain / self.setup.strain_per_twist
        if rotation > self.loop.model.most_rotation:
            raise OutOfReach("rotation-limit")
        self.loop.make_ready()
        self.loop.catch_up()
        if not hasattr(self, "tracker"):
            self.tracker = self._search(rotation)
        self._observe(strain)
        criteria = Criteria(soil_noise, strain, at_resonance=True)
        reading = self._measure(partial(self._resonate, strain), strain, criteria)
        self._has_locked = True
        self.tracker.remember_lock()
        return reading

    def has_range_for(self, strain: float) -> bool:
        """If not, that level needs an acquisition of its own, at a lower gain."""
        omega = self.loop.level.peak.frequency * math.tau if self.loop.level.peak else 0.0
        return self._ranging.allows(self.setup, strain, omega or self.loop.omega)

    def hold(self, strain: float) -> None:
        """One more turn of a lock that has settled."""
        self._turn(self._resonate(strain), strain)

    def rest(self) -> None:
        """One turn with the drive off."""
        self.loop.read()
        self.loop.note(self.loop.observer.look(self.loop.omega, 3 * math.tau / self.loop.omega))

    def forget(self) -> None:
        """The next lock begins with a search."""
        vars(self).pop("tracker", None)

    def step(self, frequency: float, torque: float, strain: float, cycles: float = 5.05) -> Reading:
        """Drive at a fixed frequency and torque, wait out the transient, and read.

        `strain` is the level's, which the torque must have been chosen not to exceed.
        """
        omega, observer = math.tau * frequency, self.loop.observer
        law = partial(at_torque, self.tracker, omega, torque)
        if not self.loop.drive.on:  # a soft start: at a stroke, the soil would not damp in time
            self.loop.make_ready()
            start, ramp = observer.now, SOFT_START * math.tau / omega
            while (share := 0.3 + 0.7 * (observer.now - start) / ramp) < 1:
                command = law()
                self._turn(replace(command, volts=share * command.volts), strain)
        left, since = 1.0, observer.now + self.loop.model.delay
        while left > SETTLED:
            self._turn(law(), strain)
            pole = self.tracker.pole(omega)
            left = math.exp(pole.real * max(observer.now - since - self.tracker.look.duration, 0))
        return self._measure(law, strain, Criteria(ratio_noise, None, False, cycles, 200))

    def glide(self, strain: float, frequencies: list[float], most_volts: float) -> list[Reading]:
        """From resonance, visit each frequency in turn with the strain held, and read."""

        def in_the_wide_range() -> Command:
            command = resonate(self.tracker, strain)
            return replace(command, holding_volts=most_volts / 2.5, keep_range=True)

        self.coast(0.8 * strain)  # the range is changed with the output off
        self.loop.make_ready()
        self._observe(strain)
        self._measure(in_the_wide_range, strain, Criteria(ratio_noise, strain, True, 5.05, 5))
        glide, readings = Glide(self.tracker, strain), []
        for frequency in frequencies:
            law, stalled = partial(glide.towards, math.tau * frequency), 0
            while not math.isclose(before := glide.omega, math.tau * frequency):
                self._turn(law(), strain)
                stalled = stalled + 1 if glide.omega == before else 0
                if stalled > PATIENCE:
                    raise OutOfReach("no-lock")
            readings.append(self._measure(law, strain, Criteria(ratio_noise, strain, False, 8, 60)))
        return readings

    def switch_off(self) -> None:
        if self.loop.drive.on:
            self.loop.catch_up()
            self.loop.drive.stop(self.loop.observer.now)
            if hasattr(self, "tracker"):
                self.tracker.gain.forget_phase()

    def coast(self, strain: float, until: float = 0.0) -> None:
        """Switch off, and follow the motion until it is below `strain` and the time is `until`."""
        loop, end = self.loop, strain / self.setup.strain_per_twist
        self.switch_off()
        if loop.look is None:
            return
        if loop.look.stiffness_u < abs(loop.look.stiffness) / 10:
            loop.omega = math.sqrt(abs(loop.look.stiffness.real) / loop.observer.inertia)
        stopped = loop.drive.log.switched_off + 3 * math.tau / loop.omega
        deadline = max(loop.observer.now + self._time_to_fall_to(end), until, stopped)
        while loop.observer.now < deadline:
            loop.read()
            look = loop.note(loop.observer.look(loop.omega, 3 * math.tau / loop.omega))
            if abs(look.rotation) > 10 * look.rotation_u:  # soil stiffens again as the strain falls
                loop.omega += min(max(look.rate.imag, -0.05 * loop.omega), 0.05 * loop.omega) / 2
            if loop.observer.now >= stopped + loop.model.delay:
                loop.require_drive_off(look)
            quiet = abs(look.rotation) < max(end, 4 * look.rotation_u)
            if quiet and loop.observer.now >= max(until, stopped):
                return

    def ring_down(self, next_strain: float = math.inf) -> None:
        """Count cycles until the motion is small, and below `next_strain`."""
        if (peak := self.loop.level.peak) is not None:
            reached = peak.rotation(self.setup) * self.setup.strain_per_twist
            next_strain = min(RUNG_DOWN * reached, next_strain)
        self.coast(min(next_strain, RUNG_DOWN * self.loop.level.target_strain))

    def time_to_rest(self) -> float:
        return self._time_to_fall_to(self.loop.look.rotation_u / 10) if self.loop.look else 0.0

    def _time_to_fall_to(self, rotation: float) -> float:
        assert self.loop.look is not None
        falls = math.log(max(abs(self.loop.look.rotation) / rotation, 1))
        return falls / (LIGHTEST_DAMPING * self.loop.omega)

    def _search(self, rotation: float) -> Tracker:
        loop = self.loop
        search = Search(loop.observer, loop.model, loop.drive.log, rotation)
        while True:
            command = search.update()
            if search.look is not None:
                loop.note(search.look, rotation)
            if search.found is not None:
                self._soundness.check(search.found)
                return Tracker(loop.observer, loop.model, loop.drive.log, search.found)
            loop.send(command)
            loop.blind = search.blind
            loop.read()
            loop.blind = False

    def _measure(self, law: Callable[[], Command], strain: float, criteria: Criteria) -> Reading:
        measurement, patience = Measurement(self.loop.observer, criteria), PATIENCE
        while patience > 0 and measurement.failures < RETRIES:
            # A lock that keeps slipping off its target may itself be ringing another mode.
            self.tracker.slowed = min(max(measurement.lapses / LAPSES, 1.0), MOST_SLOWED)
            self._turn(law(), strain)
            if reading := measurement.update(self.tracker.look, self.tracker.rotation_for(strain)):
                return reading
            patience -= measurement.first is None
        raise OutOfReach("no-lock")

    def _resonate(self, strain: float) -> Command:
        self._soundness.check(self.tracker.look)
        check_push(self.tracker, self.tracker.rotation_for(strain))
        self.tracker.learn_inertia()
        return resonate(self.tracker, strain)

    def _turn(self, command: Command, strain: float) -> None:
        if self._controls.take_skip():
            raise OutOfReach("skipped")
        self.loop.send(command)
        self.loop.read()
        self._observe(strain)

    def _observe(self, strain: float) -> None:
        look = self.loop.note(self.tracker.observe(strain), self.tracker.rotation_for(strain))
        if not self._has_locked:
            check_polarity(look, None, self.tracker.inertia)


@contextmanager
def excitation(bench: Bench, strain: float | None = None) -> Iterator[Excitation]:
    """Listen to the rig at rest, hand it over, and leave it at rest again.

    Given the first level's `strain`, an accelerometer that has ranges is set for it.
    """
    instruments = bench.instruments.column
    bench.size_up()
    if instruments.ranging.select(bench.setup, strain):
        bench.log(f"The accelerometer's gain is {instruments.ranging.gain:g}")
    with Stream(instruments.acquisition, ("torque", "acceleration"), bench) as stream:
        try:
            instruments.amplifier.enable(True)  # its hum is part of what is listened to
            column = Excitation(bench, stream)
            yield column
        finally:
            bench.instruments.drive_off()
    bench.beat(False)
    instruments.generator.confirm()
    instruments.ranging.confirm()
    if not bench.controls.orders:  # an operator's next order need not wait
        bench.wait(column.time_to_rest())
