"""The state of the driven column, and where it will be when the next command acts.

The envelope of the rotation obeys 2iJω·θ′ + Q·θ = S, where S is the drive's torque with the head
held still, and Q the load on it: the dynamic stiffness, and the coils' braking.
"""

import cmath
import math

import numpy as np

from labctl.control.drive import DriveLog, DriveModel
from labctl.control.drive_gain import DriveGain
from labctl.control.foresight import Foresight
from labctl.control.inertia import Inertia
from labctl.control.observer import Look, Observer
from labctl.control.outcomes import OutOfReach
from labctl.control.search import HIGHEST, LOWEST, MARGIN
from labctl.control.stiffness import Stiffness
from labctl.errors import RigFault
from labctl.reduction.column import head_stiffness, twist_per_rotation
from labctl.reduction.setup import ACCELERATION, Complexes

WINDOW_CYCLES, MOST_WINDOW_CYCLES = 3.0, 24.0
WINDOW_NOISE = 0.005  # of the target, which the window is lengthened to reach
PATH_STEPS = 16
TORQUE_USED, RANGE_USED = 0.985, 0.92


class Tracker:
    def __init__(self, observer: Observer, model: DriveModel, log: DriveLog, found: Look) -> None:
        self.observer, self.model, self._log = observer, model, log
        self.inertia, self._inertia = observer.inertia, Inertia(observer)
        spring = complex(head_stiffness(observer.setup, 0.0))
        self._stiffness, self.gain = Stiffness(found, spring), DriveGain(model, log)
        self.foresight = Foresight()
        self.slowed = 1.0  # the factor on the look's window, and on the lock's response
        self._updated = self._followed = observer.now
        self.look = found

    def observe(self, strain: float) -> Look:
        """Take in the latest samples."""
        now = self.observer.now
        omega = self._log.omega(max(now - self.look.duration / 2, self._log.switched_on))
        wanted = self.rotation_for(strain) * WINDOW_NOISE
        quiet = self.look.duration * (self.look.rotation_u / wanted) ** 2
        cycles = min(max(quiet * omega / math.tau, WINDOW_CYCLES * self.slowed), MOST_WINDOW_CYCLES)
        cycles = math.ceil(max(cycles, 1.5 * self.model.tick(omega) * omega / math.tau) - 1e-6)
        self.look = self.observer.look(omega, cycles * math.tau / omega)
        more = (self.inertia - self.observer.inertia) * self.look.per_inertia
        self._stiffness.update(self.look, self.look.stiffness + more, now - self._updated)
        self.gain.update(self.look, now, now - self._updated)
        self._updated = now
        self._followed = self._followed if self.gain.astray else now
        astray_for = now - max(self._followed, self._log.switched_on)  # a coast does not count
        if not 0.25 < self.gain.size < 4 or astray_for > 0.05:
            raise RigFault(
                "The coil current does not follow the drive. Check the generator, the amplifier "
                "and the coil's wiring."
            )
        return self.look

    @property
    def ordered_omega(self) -> float:
        return self._log.omega()

    def learn_inertia(self) -> None:
        """Only on the way to a lock: off resonance, the loss changes with the frequency too."""
        inertia, self.inertia = self.inertia, self._inertia.update(self.look, self.observer.now)
        self._stiffness.scale(self.inertia / inertia)

    def remember_lock(self) -> None:
        self._stiffness.remember()

    @property
    def natural_omega(self) -> float:
        return self.natural_omega_at(abs(self.look.rotation))

    def natural_omega_at(self, amplitude: float, later: float = 0.0) -> float:
        """That long after the newest sample."""
        stiffness = self._stiffness.at(amplitude, later + self.look.duration / 2)
        omega = math.sqrt(max(stiffness.real, 0.0) / self.inertia)
        if not LOWEST / MARGIN**2 < omega < HIGHEST * MARGIN**2:
            raise OutOfReach("no-resonance")
        return omega

    @property
    def damping(self) -> float:
        """Of the specimen and the head together."""
        return self._stiffness.value.imag / (2 * self.inertia * self.natural_omega**2)

    @property
    def soil_damping(self) -> float:
        """Roughly. A head's spring would hide how far a soft specimen has yielded."""
        omega = self.natural_omega
        soil = self.dynamic(omega) - head_stiffness(self.observer.setup, omega)
        return min(max(soil.imag, 0.0) / (2 * max(soil.real, 1e-9)), 1.0)

    @property
    def soil_share(self) -> float:
        """Of the energy that is lost; the head takes the rest."""
        head = head_stiffness(self.observer.setup, self.natural_omega)
        return max(1 - head.imag / self._stiffness.value.imag, 0.05)

    @property
    def slipping(self) -> float:
        """From 0 to 1: how lately, and how fast, the soil has been weakening as it is cycled."""
        return self._stiffness.slipping

    @property
    def clear(self) -> bool:
        """Whether the latest look shows the damping above the noise."""
        return self.look.stiffness_u < self.look.stiffness.imag / 10

    def dynamic(self, omega: float) -> complex:
        """Measured torque per rotation."""
        return self._stiffness.value - self.inertia * omega**2

    def load(self, omega: float) -> complex:
        return self.dynamic(omega) + self.model.braking(omega)

    def load_at(self, omega: float, amplitude: float, later: float) -> complex:
        """That long after the newest sample."""
        stiffness = self._stiffness.at(amplitude, later + self.look.duration / 2)
        return self.load(omega) + stiffness - self._stiffness.value

    def pole(self, omega: float) -> complex:
        """Of the envelope: free motion goes as exp(pole·t)."""
        stiffness = self.load(omega) / self.inertia + omega**2
        return complex(-stiffness.imag / (2 * omega), math.sqrt(abs(stiffness.real)) - omega)

    def rotation_for(self, strain: float) -> float:
        setup, omega = self.observer.setup, self.look.omega
        share = twist_per_rotation(setup, omega, self.dynamic(omega))
        return strain / setup.strain_per_twist / max(abs(share), 0.05)

    def torque_per_volt(self, omega: float) -> float:
        return self.gain.size * abs(self.model.torque_per_volt(omega))

    def most_drive(self, omega: float) -> float:
        """The largest S that the coils and the generator allow."""
        braking = (self.model.braking(omega) * cmath.exp(-1j * cmath.phase(self.load(omega)))).real
        return min(
            TORQUE_USED * self.model.most_torque + braking * abs(self.look.rotation),
            self.model.most_volts * self.torque_per_volt(omega),
        )

    def most_rotation(self, omega: float) -> float:
        """That the accelerometer can measure."""
        response = self.observer.setup.responses(omega / math.tau)[ACCELERATION]
        return float(RANGE_USED * self.model.input_range / abs(response) / omega**2)

    def ahead(self, omega: float, at_resonance: bool = False) -> complex:
        """The rotation one delay from now: real and positive if in step with a drive at `omega`.

        It is the response to the commands already sent, plus the ringing that fits the last look.
        """
        look, now, rate = self.look, self.observer.now, self.observer.rate
        size = look.times.size
        times = look.times[0] + np.arange(size + round(self.model.delay * rate)) / rate
        pole, load = self.pole(look.omega), self.load(look.omega)
        pole = complex(max(pole.real, -200 / look.duration), pole.imag)  # or exp() overflows
        ringing, drive = np.exp(pole * times), self.gain.torque(now, times, look.omega)
        pushes = -drive * pole / (load * rate * ringing)
        driven = ringing * (drive[0] / (load * ringing[0]) + np.cumsum(pushes) - pushes / 2)

        stiffness = load + self.inertia * look.omega**2
        expected = look.weights @ (drive - stiffness * driven)[:size]
        unexplained = (expected - self.inertia * look.acceleration) / stiffness
        # Far off resonance the window hardly sees the ringing, and must not guess at it.
        seen = look.weights @ ringing[:size]
        faint = 0.25 * look.weights @ np.abs(ringing[:size])
        left_over = unexplained * seen.conjugate() / max(abs(seen), faint) ** 2
        path = driven + left_over * ringing
        if at_resonance and self._stiffness.changes:
            path = self._softened(path, drive)
        self.foresight.note(now + times, np.abs(path), size, look.rotation_u)
        load = self.load(omega)
        if at_resonance:
            load = 1j * self._stiffness.at(abs(path[-1])).imag + self.model.braking(omega)
        in_step = self.gain.phase(now, self.model.delay, look.omega) - cmath.phase(load)
        return complex(path[-1]) * cmath.exp(-1j * in_step)

    def _softened(self, path: Complexes, drive: Complexes) -> Complexes:
        """The same path, in a few steps, with the stiffness changing along it.

        It starts where it must to have the same average under the look's window.
        """
        look, edges = self.look, np.linspace(0, path.size - 1, PATH_STEPS + 1).round().astype(int)
        pole, per_torque = self.pole(look.omega), -0.5j / (self.inertia * look.omega)
        pushes = (per_torque * np.add.reduceat(drive[:-1], edges[:-1]) / np.diff(edges)).tolist()
        moments = (edges / self.observer.rate - look.duration / 2).tolist()
        steps = list(zip(moments, np.diff(moments).tolist(), pushes, strict=False))

        def follow(start: complex, softening: bool) -> Complexes:
            values = [middle := start]
            for moment, step, push in steps:
                for _ in range(1 + softening):  # again, with the amplitude halfway
                    change = (
                        self._stiffness.at(abs(middle), moment + step / 2) - self._stiffness.value
                    )
                    here = pole - per_torque * change * softening
                    end = (values[-1] + push / here) * cmath.exp(here * step) - push / here
                    middle = (values[-1] + end) / 2
                values.append(middle := end)
            return np.interp(np.arange(path.size), edges, values)

        size, start = look.times.size, complex(path[0])
        linear = follow(start, False)
        seen = look.weights @ np.exp(pole * (look.times - look.times[0]))
        missed = look.weights @ (linear - follow(start, True))[:size]
        return path + follow(start + missed / seen * (abs(seen) > 0.1), True) - linear
