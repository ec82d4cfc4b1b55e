"""One turn of the drive loop: read a block, check it, count its cycles, send a command."""

import cmath
import math
from contextlib import suppress
from dataclasses import replace

from labctl.bench.backlog import Backlog
from labctl.bench.bench import Bench
from labctl.bench.drive import Drive
from labctl.bench.events import Readout
from labctl.bench.stream import Stream
from labctl.control import guard
from labctl.control.drive import Command
from labctl.control.observer import Look, Observer
from labctl.control.search import FIRST_PROBE
from labctl.errors import RigFault
from labctl.methods.concluding import conclude
from labctl.reduction.column import Irreducible, invert
from labctl.reduction.level import Level, Motion, Place, Span
from labctl.reduction.point import Point
from labctl.reduction.setup import ACCELERATION, TORQUE, Floats

LISTENING = 6.0  # s; enough to know the hum to 1 % for the length of a measurement


class DriveLoop:
    """Making one listens to the rig at rest."""

    level: Level

    def __init__(self, bench: Bench, stream: Stream) -> None:
        self._bench, self._stream = bench, stream
        self._backlog = Backlog(bench.instruments.clock)
        self.drive = Drive(bench.instruments.column, bench.rig, self._backlog.now)
        self.model = self.drive.model
        self._volts_per_torque = float(abs(bench.setup.responses(50.0)[TORQUE]))
        self._at_the_daq = replace(self.model, input_range=bench.rig.daq.range)
        while stream.count < LISTENING * stream.rate:
            self._read_checked(0.1)
            self._backlog.commanding()  # as if: so that a busy PC is known before the first push
        self.recording = bench.writer.recording(stream.id, Span(0, stream.count, 0.0))
        self.observer = Observer(bench.setup, self.recording.ambient, stream.rate, stream.count)
        self.omega = FIRST_PROBE  # at which the head is moving
        self.look: Look | None = None
        self.blind = False  # while the torque is one that is safe with no accelerometer
        self._peak, self._allowed = 0.0, math.inf
        self._since_concluded: tuple[int, float] | None = None  # the first sample, and the cycles

    def begin_level(self, method: str, pressure: float, place: Place, strain: float) -> Level:
        """From here on, every cycle belongs to this level."""
        count, quiet = self._stream.count, self.recording.quiet
        self.level = Level(
            method, pressure, place, self._stream.id, quiet, count, count, target_strain=strain
        )
        if self._since_concluded is not None:
            self.level.first, self.level.cycles = self._since_concluded
            self._since_concluded = None
        self._bench.begin_level(self.level)
        self._peak = 0.0
        return self.level

    def conclude_level(self) -> list[Point]:
        """Reduce and record it. Cycles that go by meanwhile are the next level's."""
        level, self.level = self.level, replace(self.level, finished=False)
        try:
            return conclude(self._bench, level, self.recording, self._watch)
        finally:
            self._since_concluded = (level.last, self.level.cycles - level.cycles)
            self.level = level

    def make_ready(self) -> None:
        """Before timing anything from a first command: some generators are slow to switch on."""
        if self.drive.make_ready():
            self.catch_up()

    def send(self, command: Command) -> None:
        self.omega = math.tau * command.frequency
        self._bench.beat(True)
        self._backlog.commanding()
        self.drive.allow_for(self._backlog.usual, self._backlog.stall)
        self.drive.send(command, self.observer.now, self._seen_volts)

    def read(self) -> None:
        self._take(self.model.tick(self.omega))

    def catch_up(self) -> None:
        """Read what arrived while the program was busy."""
        self._take(0.0)

    def note(self, look: Look, allowed: float = math.inf) -> Look:
        """Keep the level's peak, and stop if the rotation has run past `allowed`."""
        self.look, self._allowed = look, allowed
        if abs(look.rotation) > self._peak:
            self._peak, frequency = abs(look.rotation), look.omega / math.tau
            response = abs(self._bench.setup.responses(frequency)[ACCELERATION])
            self.level.peak = Motion(float(self._peak * look.omega**2 * response), frequency)
        guard.check_rotation(look, allowed)
        self._bench.publish(self._readout(look, allowed))
        return look

    def _readout(self, look: Look, aim: float) -> Readout:
        bench, driving = self._bench, self.drive.on
        readout = Readout(bench.time, look.omega / math.tau, self.level.cycles, driving)
        if abs(look.rotation) < 5 * look.rotation_u:
            return readout
        readout = replace(readout, strain=abs(look.rotation) * bench.setup.strain_per_twist)
        if not driving or abs(look.torque) < 5 * look.torque_u:
            return readout
        phase = math.degrees(cmath.phase(look.torque / look.rotation))
        locked = abs(phase - 90) < 2 and abs(abs(look.rotation) / aim - 1) < 0.03
        response = abs(look.rotation / look.torque)
        readout = replace(readout, phase_deg=phase, locked=locked, rotation_per_torque=response)
        with suppress(Irreducible):
            dynamic = look.stiffness - self.observer.inertia * look.omega**2
            soil = invert(bench.setup, look.omega, dynamic)
            readout = replace(readout, shear_modulus_pa=soil.modulus, damping=soil.damping)
        return readout

    def require_drive_off(self, look: Look) -> None:
        """For a look taken wholly after the output was switched off."""
        braking = self.model.braking(look.omega) * look.rotation
        was = self.drive.log.volts(self.drive.log.switched_off - 1e-6)
        allowed = 0.3 * was * abs(self.model.torque_per_volt(look.omega)) + 0.5 * abs(braking)
        if abs(look.torque + braking) > allowed + 8 * look.torque_u:
            raise RigFault(
                "The generator did not switch off. Check its cable, and that it is remote."
            )

    def _watch(self) -> None:
        """One block with no new command."""
        self.read()
        self.note(self.observer.look(self.omega, 3 * math.tau / self.omega), self._allowed)

    def _take(self, duration: float) -> None:
        before = self.observer.now
        self.observer.add(self._read_checked(duration))
        elapsed = self.observer.now - before
        if self.drive.log.switched_on:
            self.level.cycles += elapsed * self.omega / math.tau
        self.level.last = self._stream.count
        if not self.blind:
            volts = [self.drive.log.volts(before + later) for later in (-0.04, -0.02, 0, elapsed)]
            driven = min(volts) > max(volts) / 2
            guard.check_accelerometer(self.observer, self.omega, elapsed, driven)
        torque = self.observer.latest(elapsed)[TORQUE] / self._volts_per_torque
        self._bench.heat.add(math.sqrt(torque @ torque / torque.size), elapsed, self._bench.time)
        self._bench.checkpoint(self.level)

    def _read_checked(self, duration: float) -> Floats:
        bench = self._bench
        bench.controls.check()
        bench.beat(self.drive.on)
        bench.cell.watch()
        bench.instruments.column.generator.poll(bench.time)
        volts = self._stream.read(duration)
        self._backlog.arrived(self._stream.count / self._stream.rate, duration)
        as_converted = volts * bench.instruments.column.acquisition.boosts
        guard.check_block(as_converted, self._at_the_daq, self._volts_per_torque)
        return volts

    def _seen_volts(self) -> tuple[float, float]:
        look = self.observer.look(self.omega, 2 * math.tau / self.omega)
        braking = self.model.braking(self.omega) * look.rotation  # as sure as the rig file is
        per_volt = abs(self.model.torque_per_volt(self.omega))
        doubt = 0.5 * abs(braking) + 3 * look.torque_u
        return abs(look.torque + braking) / per_volt, doubt / per_volt
