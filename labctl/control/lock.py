"""Hold the Lissajous criterion, and bring the strain to a target from below.

The lock pushes harder than the steady torque while the amplitude is short, and shifts the
frequency to steer the drive's phase. It acts on the state that the tracker predicts, so the
generator's delay costs time but no overshoot, and it is as bold as those predictions have proved
true.
"""

import cmath
import math

import numpy as np

from labctl.control.drive import Command
from labctl.control.guard import MOST_OVERSHOOT
from labctl.control.outcomes import OutOfReach
from labctl.control.search import GENTLE_STRAIN
from labctl.control.tracker import Tracker
from labctl.errors import RigFault
from labctl.reduction.setup import ACCELERATION, TORQUE

RESPONSE_CYCLES = 1.0  # the time constant of the approach, where delay and noise allow
DRIVE_RIPPLE = 0.03  # the most that noise may move the drive
MOST_GROWTH = 3.0  # over the last amplitude seen: the soil may be different further up
YIELDING = 0.35  # the damping at which both loops run at half speed
AIM = 0.998
GIVE_WAY = 0.1  # of the strain, while the soil slips: it swings further on the same energy
UNSURE = 0.03  # s
# For each share by which predictions miss: the time constant in delays, and how much of the way
# to the target is held back until it has been seen.
CAREFUL, HELD_BACK = 4.0, 0.8


def resonate(tracker: Tracker, strain: float) -> Command:
    """The next command towards resonance at `strain`."""
    look, omega, model = tracker.look, tracker.natural_omega, tracker.model
    target, load = tracker.rotation_for(strain), abs(tracker.load(omega))
    require_reach(tracker, target)
    linear = min(GENTLE_STRAIN / tracker.observer.setup.strain_per_twist, 0.6 * target)
    known = max(MOST_GROWTH * abs(look.rotation), linear if tracker.clear else linear / 2)
    unseen = max(target - abs(look.rotation), 0.0) * min(tracker.foresight.miss, 0.3)
    aim = min(AIM * target - HELD_BACK * unseen, known, tracker.most_rotation(omega))
    aim *= 1 - GIVE_WAY * tracker.slipping
    amplitude, lead = cmath.polar(tracker.ahead(omega, at_resonance=True))

    tick, decay = model.tick(omega), abs(tracker.pole(omega))
    cycles = RESPONSE_CYCLES * tracker.slowed * min(1 + 3 * tracker.soil_damping, 1.5)
    response = max(
        cycles * math.tau / omega,
        # A push goes on until the next command acts, and a bus may hold that up.
        1.5 * model.stall + UNSURE * (not model.on_the_sample),
        CAREFUL * tracker.foresight.miss * (model.delay + tick / 2),
        min(look.rotation_u / target / DRIVE_RIPPLE, 1.0) / decay,
    )
    closing = -math.expm1(-tick / response)  # the share of an error to be gone in one tick
    on_the_way = amplitude + closing * (aim - amplitude) / 2
    later = model.delay + tick / 2
    omega = tracker.natural_omega_at(on_the_way, later)
    held, load = (abs(tracker.load_at(omega, size, later)) for size in (aim, on_the_way))
    decay = load / (2 * tracker.inertia * omega)
    # Near failure a little more torque gives much more strain, and so does a change of frequency.
    caution = 1 / (1 + (tracker.soil_damping / YIELDING) ** 2)
    boost = max(closing / -math.expm1(-tick * decay), 0.75) * caution
    if math.cos(lead) < 0.5 and amplitude > aim / 3:
        boost = min(boost, 1.0)  # pushing out of step would only throw the phase about
    if aim > amplitude:
        boost -= max(boost - 1, 0.0) * min(2 * tracker.slipping, 1.0)
    drive = min(max(load * (amplitude + boost * (aim - amplitude)), 0.0), tracker.most_drive(omega))

    # The drive pulls the rotation into step by itself; the frequency does the rest.
    pull = drive / (2 * tracker.inertia * omega * max(amplitude, look.rotation_u))
    shift = closing * math.exp(-pull * tick) * lead / tick
    wanted = (omega + min(max(shift, -0.1 * omega), 0.1 * omega)) / (1 + tracker.gain.clock_error)
    return Command(
        frequency=(wanted - (wanted - tracker.ordered_omega) * (1 - caution**1.5)) / math.tau,
        volts=drive / tracker.torque_per_volt(omega),
        holding_volts=held * aim / tracker.torque_per_volt(omega),
    )


def check_push(tracker: Tracker, target: float) -> None:
    """A generator that misses the order to ease off is still pushing; a look is too slow for that.

    Two signs together, each from the last cycle alone: the drive is more than was ordered, and the
    rotation would be well past its target by the next block.
    """
    look, observer, model = tracker.look, tracker.observer, tracker.model
    if look.rate.real <= 0 or abs(look.rotation) < target / 5:
        return
    omega, size = look.omega, round(math.tau / look.omega * observer.rate)
    times = np.arange(1 - 2 * size, 1) / observer.rate
    turned = 2 * observer.latest(2 * size / observer.rate) * np.exp(-1j * omega * times)
    cycles = (
        turned.reshape(2, 2, size).mean(axis=2)
        / observer.setup.responses(omega / math.tau)[:, None]
    )
    before, rotation = -cycles[ACCELERATION] / omega**2
    noise = math.sqrt(look.duration * omega / math.tau / 1.5)  # of one cycle, over the look's
    ahead = 0.5 + model.tick(omega) * omega / math.tau
    reached = abs(rotation) + (abs(rotation) - abs(before)) * ahead
    if reached - 5 * (1 + ahead) * noise * look.rotation_u < MOST_OVERSHOOT * target:
        return
    drive = abs(cycles[TORQUE, 1] + model.braking(omega) * rotation) - 5 * noise * look.torque_u
    # Only a drive that is still high a little after the order to ease off should have acted.
    moments = (observer.now, observer.now - UNSURE / 3 - model.stall)
    ordered = max(np.abs(tracker.gain.torque(now, times[size:], omega)).mean() for now in moments)
    if drive > 1.25 * ordered:
        raise RigFault("The generator does not obey. Check its cable, and that it is remote.")


def require_reach(tracker: Tracker, target: float) -> None:
    """Give up as soon as even the softest likely soil would pass a limit on the way.

    Torque and acceleration grow as a power of the strain that falls as the damping rises; the
    powers here lie well under any Masing soil's.
    """
    look, omega, damping = tracker.look, tracker.natural_omega, tracker.damping
    if not tracker.clear:
        return
    if damping > 1:
        raise OutOfReach("no-resonance")
    if abs(look.rate) > 0.02 * omega:
        return
    amplitude, load = abs(look.rotation), abs(tracker.load(omega))
    if load * target < tracker.model.least_volts * tracker.torque_per_volt(omega):
        raise OutOfReach("least-drive")
    short = target / amplitude
    if short < 1.015:
        return
    torque = load * amplitude * min(short, 4) ** max(0.8 - 1.6 * tracker.soil_damping, 0)
    if torque > 0.997 * tracker.most_drive(omega):
        raise OutOfReach("torque-limit")
    rotation = amplitude * min(short, 2) ** max(0.6 - 3 * damping, 0)
    if rotation > 0.997 * tracker.most_rotation(omega):
        raise OutOfReach("sensor-range")
