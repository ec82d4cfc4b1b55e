"""What the channels carry with the rig at rest: offset, noise and mains hum.

At the smallest strains the hum is as large as the torque signal. No filter can part the two when
the resonance is near the mains frequency, so the hum is measured first and then subtracted.
"""

import math
from dataclasses import dataclass

import numpy as np

from labctl.reduction.setup import Complexes, Floats

MAINS = (50.0, 60.0)
MAINS_WANDER = 0.5  # Hz either side
HUM_ORDERS = np.arange(1, 8)
LEAST_NOISE = 1e-9  # V/√Hz; keeps every weight finite on a noiseless record


@dataclass(frozen=True)
class Ambient:
    """Arrays have one row a channel. Times are on the acquisition's clock."""

    offset: Floats
    band_centres: Floats
    band_noise: Floats  # V/√Hz
    hum_frequencies: Floats
    hum: Complexes  # phasors at `moment`, one column a frequency
    hum_u: Floats
    moment: float
    mains_u: float  # relative

    def noise(self, frequency: float) -> Floats:
        return np.array([np.interp(frequency, self.band_centres, row) for row in self.band_noise])

    def clean(self, volts: Floats, times: Floats) -> Floats:
        turns = np.exp(1j * math.tau * np.outer(self.hum_frequencies, times - self.moment))
        return volts - self.offset[:, None] - (self.hum @ turns).real

    def hum_left(self, moment: float) -> Floats:
        """The standard uncertainty of each hum phasor by `moment`, as its phase runs away."""
        drift = math.tau * self.hum_frequencies * self.mains_u * (moment - self.moment)
        return np.hypot(self.hum_u, np.abs(self.hum) * np.minimum(np.abs(drift), 1))


def measure_ambient(volts: Floats, times: Floats) -> Ambient:
    count, interval = times.size, (times[-1] - times[0]) / (times.size - 1)
    duration, moment = count * interval, float(times.mean())
    offset = volts.mean(axis=1)
    volts = volts - offset[:, None]
    centres, noise = _noise_by_band(volts, interval)

    def amplitude_u(frequencies: Floats) -> Floats:
        return np.array([np.interp(frequencies, centres, row) for row in noise]) / duration**0.5

    mains = _mains_frequency(volts / amplitude_u(np.array([55.0])), interval)
    frequencies = (mains * HUM_ORDERS).astype(np.float64)
    hum = volts @ np.exp(-1j * math.tau * np.outer(times - moment, frequencies)) * 2 / count
    hum_u = amplitude_u(frequencies)
    significance = np.linalg.norm(hum / hum_u, axis=0)
    found = significance > 5
    mains_u = _mains_uncertainty(volts / hum_u[:, :1], times, mains, max(significance[0], 1.0))
    return Ambient(
        offset, centres, noise, frequencies[found], hum[:, found], hum_u[:, found], moment, mains_u
    )


def _mains_uncertainty(volts: Floats, times: Floats, mains: float, significance: float) -> float:
    """Relative: the Cramér-Rao bound, and whatever the mains was seen to wander beyond noise."""
    thirds = np.array_split(volts * np.exp(-1j * math.tau * mains * times), 3, axis=1)
    early, middle, late = (third.mean(axis=1) for third in thirds)
    bend = np.angle(np.vdot(middle, late)) - np.angle(np.vdot(early, middle))
    wander = math.sqrt(max(bend**2 - 9 * 18 / significance**2, 0))
    turned = math.tau * mains * float(times[-1] - times[0])
    return math.hypot(math.sqrt(12) / significance, 9 * wander) / turned


def _noise_by_band(volts: Floats, interval: float) -> tuple[Floats, Floats]:
    """The median over each band, which a line of hum does not move."""
    window = np.hanning(volts.shape[1])
    power = np.abs(np.fft.rfft(volts * window)) ** 2 * 2 * interval / np.sum(window**2)
    frequencies = np.fft.rfftfreq(volts.shape[1], interval)
    centres = np.array([15.0, 40.0, 100.0, 250.0, 600.0])
    bands = [(frequencies > centre / 3) & (frequencies < centre * 2) for centre in centres]
    medians = np.array([np.median(power[:, band], axis=1) for band in bands]).T
    return centres, np.maximum(np.sqrt(medians / math.log(2)), LEAST_NOISE)


def _mains_frequency(volts: Floats, interval: float) -> float:
    """The strongest line near 50 or 60 Hz, between the bins of a finely padded spectrum."""
    size = 2 ** math.ceil(math.log2(volts.shape[1] * 8))
    frequencies = np.fft.rfftfreq(size, interval)
    frequencies = frequencies[frequencies < 2 * max(MAINS)]
    power = np.sum(np.abs(np.fft.rfft(volts, size)[:, : frequencies.size]) ** 2, axis=0)
    near = np.flatnonzero(np.min(np.abs(frequencies[:, None] - MAINS), axis=1) < MAINS_WANDER)
    peak = near[np.argmax(power[near])]
    below, at, above = np.sqrt(power[peak - 1 : peak + 2])
    shift = (above - below) / (2 * (2 * at - below - above)) if at > max(below, above) else 0.0
    return float((peak + shift) * frequencies[1])
