"""Checks on every block, before any controller acts on it."""

import math

import numpy as np

from labctl.control.drive import DriveModel
from labctl.control.observer import Look, Observer
from labctl.errors import RigFault
from labctl.reduction.setup import ACCELERATION, TORQUE, Floats, Setup

MOST_OVERSHOOT = 1.15
LINEAR_STRAIN = 1e-5
FAILED = 0.45  # of the stiffness
HAS_FAILED = "The specimen has lost most of its stiffness at a stroke: it has failed."
_NAMES = {TORQUE: "coil current", ACCELERATION: "accelerometer"}


def check_block(volts: Floats, model: DriveModel, volts_per_torque: float) -> None:
    for row, peak in enumerate(np.max(np.abs(volts), axis=1).tolist()):
        if not math.isfinite(peak):
            raise RigFault(f"The {_NAMES[row]} channel gave values that are not numbers.")
        if peak > 0.995 * model.input_range:
            raise RigFault(
                f"The {_NAMES[row]} signal is clipped at {peak:.3g} V. Check its gain against "
                "the rig file, and the specimen."
            )
        if row == TORQUE and peak > 1.1 * model.most_torque * volts_per_torque:
            raise RigFault(
                f"The torque reached {peak / volts_per_torque:.3g} N*m, past limits.torque. "
                "Check the amplifier's gain against the rig file."
            )


def check_accelerometer(observer: Observer, omega: float, elapsed: float, driven: bool) -> None:
    """A signal that stops under the drive, or sooner than any head could, has lost its sensor."""
    half = round(max(math.pi / omega, 0.01) * observer.rate)  # or slow ringing would seem to stop
    halves = math.ceil(min(elapsed, 2.0) * observer.rate / half) + 3
    volts = observer.latest(halves * half / observer.rate)[ACCELERATION]
    power = np.mean(volts.reshape(halves, half) ** 2, axis=1)
    fall = 60 if driven else 60 + 4 * math.exp(omega * half / observer.rate)  # 25 % damping's
    noise = observer.ambient.noise(omega / math.tau)[ACCELERATION] ** 2 * observer.rate / 2
    if power[-1] < 4 * noise and np.any(power[:-2] > fall * np.maximum(power[2:], noise)):
        raise RigFault("The accelerometer's signal was lost. Check its cable and its amplifier.")


def check_polarity(look: Look, before: Look | None, inertia: float) -> bool:
    """True if the sign is shown to be right. A wrong one needs no true gain or inertia to show.

    The motion holds up while the coils seem to take energy out; or the stiffness is far below
    zero; or torque per rotation rises from one frequency to a higher one, as if the inertia were
    negative.
    """
    if abs(look.rotation) < 6 * look.rotation_u or abs(look.torque) < 6 * look.torque_u:
        return False
    seen = look.torque / look.rotation
    reverse = (
        seen.imag < -0.5 * abs(seen) and look.stiffness.imag < seen.imag - 4 * look.stiffness_u
    )
    reverse |= look.stiffness.real + 4 * look.stiffness_u < -inertia * look.omega**2
    right = False
    if before is not None and (step := inertia * (look.omega**2 - before.omega**2)):
        gain = 1 - (look.stiffness.real - before.stiffness.real) / step
        gain_u = math.hypot(look.stiffness_u, before.stiffness_u) / abs(step)
        # A reversed sign makes it about -1. Far less is the notch that a second mode makes.
        reverse |= gain > -5 and gain + 3 * gain_u < -0.3
        right = gain - 3 * gain_u > -0.3 and gain > 0.3 and abs(look.omega / before.omega - 1) > 0.1
    if reverse:
        raise RigFault(
            "The motion has the wrong sign for the torque. Check accelerometer.inverted in the "
            "rig file, and the coil's wiring."
        )
    return right


class Soundness:
    """Soil softens as its strain grows, but its stress does not fall: unless it has failed."""

    def __init__(self, setup: Setup) -> None:
        self._spring, self._before = setup.head_inertia * setup.head_omega**2, 0.0
        self._linear = LINEAR_STRAIN / setup.strain_per_twist
        self._stiffness = self._amplitude = 0.0  # of the latest look that could be trusted

    def check(self, look: Look) -> None:
        stiffness, amplitude = look.stiffness.real - self._spring, abs(look.rotation)
        least = FAILED * self._stiffness * min(self._amplitude / amplitude, 1.0) ** 1.5
        if self._stiffness and stiffness + 4 * look.stiffness_u < least:
            raise RigFault(HAS_FAILED)
        if (
            look.stiffness_u < stiffness / 20
            and abs(stiffness / (self._before or stiffness) - 1) < 0.1
        ):
            self._stiffness, self._amplitude = stiffness, max(amplitude, self._linear)
        self._before = stiffness


def check_rotation(look: Look, allowed: float) -> None:
    if abs(look.rotation) > MOST_OVERSHOOT * allowed + 5 * look.rotation_u:
        raise RigFault(
            f"The strain ran {abs(look.rotation) / allowed - 1:.0%} past its target. "
            "The specimen may have failed, the generator may not obey, or the rig file be wrong."
        )
