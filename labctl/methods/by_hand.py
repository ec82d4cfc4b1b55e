"""The rig under an operator's orders, as in the thesis. Its limits hold here too."""

import math

from labctl.bench.bench import Bench
from labctl.config.plan import ResonanceTest
from labctl.control.measurement import Reading
from labctl.control.outcomes import OutOfReach
from labctl.control.search import HIGHEST, LOWEST
from labctl.methods import orders
from labctl.methods.confinement import confine
from labctl.methods.excitation import Excitation, excitation
from labctl.methods.open_loop import OpenLoop
from labctl.methods.resonance import Resonance
from labctl.methods.seating import seat
from labctl.reduction.column import Irreducible
from labctl.reduction.level import Place
from labctl.reduction.point import FLAGS

LINGERING = 30.0  # s that the DAQ runs on with the drive off, to spare the next listening
MOST_SEATING = 0.02  # of the rig's load
Driving = orders.SetDrive | orders.HoldStrain


class ByHand:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._orders = bench, bench.controls.orders
        self._pressures = self._levels = 0
        self._driving: Driving | None = None
        self._open_loop: OpenLoop | None = None

    def obey(self) -> None:
        bench = self._bench
        bench.cell.log()
        bench.log("Ready.")
        while not isinstance(order := self._next(), orders.Finish):
            if order is None:
                bench.idle()
                bench.cell.watch()
            elif isinstance(order, orders.SetPressure):
                self._pressures += 1
                confine(bench, order.pressure, Place(0, self._pressures, 0))
                bench.log(f"At {order.pressure / 1e3:g} kPa.")
            elif isinstance(order, orders.Seat):
                bench.log(f"Seating to {order.load:g} N")
                bench.log("Seated." if seat(bench, order.load) else "Seating was left unfinished.")
            elif isinstance(order, Driving):
                self._orders.appendleft(order)
                self._drive()
            elif not isinstance(order, orders.DriveOff):
                bench.log("Refused: the drive is off. Set a drive, or hold a strain.")

    def _next(self) -> object:
        while self._orders:
            order = self._orders.popleft()
            if (reason := self._refusal(order)) is None:
                return order
            self._bench.log(f"Refused: {reason}.")
        return None

    def _refusal(self, order: object) -> str | None:
        rig = self._bench.rig
        if isinstance(order, orders.SetPressure) and not 0 <= order.pressure <= rig.limits.pressure:
            return f"the pressure must be from 0 to {rig.limits.pressure / 1e3:g} kPa"
        if isinstance(order, orders.Seat):
            if "triaxial" not in rig.axes or not rig.axes["triaxial"].can_control(False):
                return "seating needs a triaxial actuator in displacement control"
            if not 0 < order.load <= (most := MOST_SEATING * rig.axes["triaxial"].most_force):
                return f"a seating load must be above 0 and at most {most:.0f} N"
        if not isinstance(order, Driving):
            return None
        if rig.generator is None:
            return "this rig has no resonant column"
        most = rig.column.most_rotation * self._bench.setup.strain_per_twist
        if not 0 < _strain(order) <= most:
            return f"the strain must be above 0 and at most {most * 100:.3g} %"
        if isinstance(order, orders.SetDrive):
            if not LOWEST * 0.999 <= math.tau * order.frequency <= HIGHEST * 1.001:
                return "the frequency must be from 5 to 400 Hz"
            if not 0 < order.torque <= rig.column.most_torque:
                return f"the torque must be above 0 and at most {rig.column.most_torque:g} N*m"
        return None

    def _drive(self) -> None:
        """Until an order comes that needs the rig at rest, or none comes at all."""
        bench = self._bench
        bench.log("Listening to the rig at rest")
        with excitation(bench) as column:
            self._begin_level(column, 1.0)
            try:
                last_driven = bench.time
                while self._driving or bench.time < last_driven + LINGERING:
                    order = self._next()
                    if isinstance(order, orders.Finish | orders.SetPressure | orders.Seat):
                        self._orders.appendleft(order)
                        break
                    try:
                        self._turn(column, order)
                    except OutOfReach as reason:
                        self._switch_off(column, FLAGS[reason.flag])
                    last_driven = bench.time if self._driving else last_driven
                self._driving = None
                column.ring_down()
            finally:
                bench.instruments.drive_off()
                bench.record(column.loop.level, [])

    def _turn(self, column: Excitation, order: object) -> None:
        if isinstance(order, Driving):
            self._change(column, order)
        elif isinstance(order, orders.DriveOff):
            self._switch_off(column, "")
        elif order is not None:
            self._take(column, isinstance(order, orders.TakeDecay))
        elif isinstance(self._driving, orders.HoldStrain):
            column.hold(self._driving.strain)
        elif self._driving and self._open_loop:
            self._open_loop.turn(self._driving)
        else:
            column.rest()

    def _change(self, column: Excitation, order: Driving) -> None:
        before, self._driving, level = self._driving, order, column.loop.level
        strain, locking = _strain(order), isinstance(order, orders.HoldStrain)
        if before is None or type(before) is not type(order) or strain < _strain(before):
            column.coast((0.02 if locking else 0.3) * strain)
            column.forget()
            self._open_loop = OpenLoop(column.loop)
        if level.cycles and strain != level.target_strain:
            self._bench.record(level, [])
            self._begin_level(column, strain, level.earlier_cycles + level.cycles)
        column.loop.level.target_strain = strain
        if locking:
            column.settle(strain)
            self._bench.log(f"Locked at {strain * 100:.3g} %.")
        elif not isinstance(before, orders.SetDrive):
            self._bench.log("Driving, with no lock.")

    def _take(self, column: Excitation, decay: bool) -> None:
        bench, driving, level = self._bench, self._driving, column.loop.level
        reading: Reading
        if isinstance(driving, orders.HoldStrain):
            reading = column.settle(driving.strain)
        elif driving and self._open_loop and not decay:
            reading = self._open_loop.measure(driving)
        else:
            bench.log(
                f"Refused: {'a decay starts from the lock' if driving else 'the drive is off'}."
            )
            return
        level.spans["steady"] = [reading.span]
        if decay:
            test = ResonanceTest.model_construct(method="resonance", also=["decay"])
            Resonance(test, column).measure(level.target_strain, reading)
            self._switch_off(column, "")
        if abs(reading.steady.phase_deg - 90) > 45:
            level.remarks.append("off-resonance")
        level.finished = True
        try:
            column.loop.conclude_level()
        except Irreducible as error:
            bench.log(f"No point: {error}.")
        self._begin_level(column, level.target_strain)

    def _switch_off(self, column: Excitation, why: str) -> None:
        self._driving = None
        column.switch_off()
        self._bench.log(f"{why} The drive is off.".strip())

    def _begin_level(self, column: Excitation, strain: float, earlier: float = 0.0) -> None:
        """Cycles that gave no point go to the next that does."""
        cell, self._levels = self._bench.cell, self._levels + 1
        pressure = cell.state.effective
        pressure = max(cell.effective or 0.0, 0.0) if pressure is None else pressure
        place = Place(0, self._pressures, 0, self._levels)
        column.loop.begin_level("resonance", pressure, place, strain).earlier_cycles = earlier


def _strain(order: Driving) -> float:
    return order.strain if isinstance(order, orders.HoldStrain) else order.most_strain
