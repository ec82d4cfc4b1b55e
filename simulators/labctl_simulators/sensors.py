"""What each input channel of a simulated rig carries: gain, delay, noise and the converter."""

import math
from abc import ABC, abstractmethod

import numpy as np

from labctl.config.rig_pressure import AnalogRegulator, ManualRegulator
from labctl.config.rig_servos import Axis, Channel
from labctl_simulators import stepper
from labctl_simulators.bending import Bending
from labctl_simulators.cell import Cell
from labctl_simulators.column import Column
from labctl_simulators.stepper import Array
from labctl_simulators.world import World

# Rms up to 100 Hz, in SI units. The noise is white, so a wider band holds more of it.
SLOW_NOISE = {"load": 0.05, "displacement": 1e-7, "torque": 5e-4, "pore_pressure": 100.0}
SLOW_NOISE["volume"] = 1e-9
SLOW_BAND = 100.0
CONVERTER_NOISE = 0.9  # steps rms, of a multiplexed device
CONDITIONER_NOISE = 0.3  # of the channel's, at the rig file's gain; it is amplified with the signal
IEPE_BIAS, IEPE_CORNER = 10.0, 0.5  # V; Hz


class Sensor(ABC):
    kind = "voltage"
    supplied: float | None = None  # since when it has had an IEPE current

    def __init__(self, world: World, span: float) -> None:
        self.world, self.span, self._noise = world, span, world.random()
        self.lag = 0.0  # behind the last channel that its converter takes
        self._past = np.empty(0)

    @abstractmethod
    def signal(self, start: float, out: Array) -> Array: ...

    def restart(self) -> None:
        """An acquisition begins."""
        self._past = np.empty(0)

    def sample(self, start: float, out: Array) -> Array:
        daq, signal = self.world.rig.daq, self.signal(start, out)
        step = 2 * self.span / 2**daq.bits
        if daq.converter == "multiplexed":
            signal = signal + self._noise.normal(0, CONVERTER_NOISE * step, signal.size)
        return np.minimum(np.maximum(np.rint(signal / step) * step, -self.span), self.span - step)

    def _delayed(self, values: Array, seconds: float, samples: float) -> Array:
        late = (seconds + self.lag) / self.world.interval + samples
        kept = math.ceil(late) + 1
        past = self._past if self._past.size else np.full(kept, values[0])
        joined = np.concatenate([past, values])
        self._past = joined[-kept:]
        return np.interp(kept + np.arange(values.size) - late, np.arange(joined.size), joined)

    def _white(self, density: float, count: int) -> Array:
        return self._noise.normal(0, density / math.sqrt(2 * self.world.interval), count)


class ColumnSensor(Sensor):
    """The coil current, or the accelerometer."""

    def __init__(self, world: World, row: int, gain: float) -> None:
        super().__init__(world, world.rig.daq.range)
        self._row, self._gain = row, gain
        assert world.column is not None
        self._column, self._moves = world.column, row == stepper.OUT_ACCELERATION
        self._table = world.column.accelerometer if self._moves else world.column.coil
        self._hum_phase = self._noise.uniform(0, math.tau)
        self._bending = None
        if row == stepper.OUT_ACCELERATION and (hertz := world.scenario.apparatus.second_mode):
            assert world.column is not None
            self._bending = Bending(world.column, hertz)

    def signal(self, start: float, out: Array) -> Array:
        world, noise, count = self.world, self.world.scenario.noise, out.shape[1]
        dead = self._row == stepper.OUT_ACCELERATION and "accelerometer-unplugged" in world.faults
        moments = start + world.interval * np.arange(1, count + 1)
        hum = noise.hum * np.sin(math.tau * noise.mains * moments + self._hum_phase)
        values = out[self._row]
        if self._bending is not None:
            values = values + self._bending.acceleration(out[stepper.OUT_CURRENT], world.interval)
        volts = values * (0.0 if dead else self._gain)
        density, driver = noise.density, self._moves and self._column.accelerometer.driver
        if driver == "pcb-482c":
            volts = volts * self._column.boost
            density *= math.hypot(1, CONDITIONER_NOISE * self._column.boost)
        elif driver == "iepe":  # dead with no supply; with one, its bias is a step at first
            since = moments - (self.supplied or 0.0)
            volts = volts + IEPE_BIAS * np.exp(-math.tau * IEPE_CORNER * since)
            volts *= self.supplied is not None
        if self.lag or self._table.delay or self._table.delay_samples:
            volts = self._delayed(volts, self._table.delay, self._table.delay_samples)
        return volts + noise.offset + hum + self._white(density, count)


class CellSensor(Sensor):
    """The transducer beside an analog or a manual regulator."""

    def __init__(self, world: World, cell: Cell, pressure_per_volt: float, zero: float) -> None:
        super().__init__(world, world.rig.daq.range)
        self._cell, self._per_volt, self._zero = cell, pressure_per_volt, zero

    def signal(self, start: float, out: Array) -> Array:
        density = SLOW_NOISE["pore_pressure"] * self.world.scenario.noise.slow_factor
        noise = self._white(density / math.sqrt(SLOW_BAND), out.shape[1])
        return (self._cell.pressure + noise) / self._per_volt + self._zero


class SlowSensor(Sensor):
    def __init__(self, world: World, name: str, channel: Channel, rows: list[int]) -> None:
        super().__init__(world, channel.range)
        truth = world.scenario.apparatus
        self.kind, self._channel, self._rows = channel.kind, channel, rows
        row = rows[0]
        gains = {stepper.OUT_FORCE: truth.load_gain, stepper.OUT_MOTION: truth.displacement_gain}
        self._gain = gains.get(row, 1.0) / channel.per_raw
        self._skew = truth.skew if row == stepper.OUT_MOTION else 0.0
        rms = SLOW_NOISE.get(name, 0.0) * world.scenario.noise.slow_factor
        self._density = rms / math.sqrt(SLOW_BAND) / abs(channel.per_raw)
        self._zero, self._last = math.nan, 0.0

    def restart(self) -> None:
        self._past, self._zero = np.empty(0), math.nan

    def signal(self, start: float, out: Array) -> Array:
        world, values = self.world, out[self._rows].sum(axis=0) * self._gain
        if stepper.OUT_MOTION in self._rows and "lvdt-stuck" in world.faults:
            values = np.full(values.size, self._last)
        self._last = values[-1]
        channel = self._channel
        delayed = self._delayed(values, channel.delay + self._skew, channel.delay_samples)
        return delayed + self._white(self._density, values.size)

    def sample(self, start: float, out: Array) -> Array:
        if self.kind != "encoder":
            return super().sample(start, out)
        counts = np.floor(self.signal(start, out) / self._channel.step + 0.37)  # between two lines
        if math.isnan(self._zero):
            self._zero = counts[0]
        return counts - self._zero


def sensors_of(world: World) -> dict[str, Sensor]:
    """By channel name."""
    sensors = _of_column(world, world.column) if world.column else {}
    gauges = {
        "pore_pressure_pa": ("pore_pressure", stepper.OUT_PORE_PRESSURE),
        "shortening_m": ("displacement", stepper.OUT_SETTLEMENT),
        "volume_change_m3": ("volume", stepper.OUT_VOLUME),
    }
    truth = world.scenario.apparatus
    fitted = {name: part for name in ("load_cell", "lvdt") if (part := getattr(truth, name))}
    rig = world.rig.model_copy(update=fitted)
    for gauge, channel in rig.gauges.items():
        name, row = gauges[gauge]
        sensors[channel.name] = SlowSensor(world, name, channel, [row])
    for axis in rig.axes.values():
        sensors |= _of_axis(world, axis)
    for table, cell in ((world.rig.pressure, world.cell), (world.rig.back_pressure, world.back)):
        if isinstance(table, AnalogRegulator | ManualRegulator) and table.channel:
            assert table.pressure_per_volt is not None
            sensors[table.channel] = CellSensor(world, cell, table.pressure_per_volt, table.zero)
    return sensors


def _of_column(world: World, column: Column) -> dict[str, Sensor]:
    sensor = column.accelerometer
    gain = (-1 if sensor.inverted else 1) / sensor.acceleration_per_volt
    coil, motion = column.coil.channel, sensor.channel
    if world.scenario.apparatus.channels_swapped:
        coil, motion = motion, coil
    return {
        coil: ColumnSensor(world, stepper.OUT_CURRENT, column.shunt),
        motion: ColumnSensor(world, stepper.OUT_ACCELERATION, gain),
    }


def _of_axis(world: World, axis: Axis) -> dict[str, Sensor]:
    motion = [stepper.OUT_MOTION] + [stepper.OUT_SETTLEMENT] * (not axis.torsional)
    rows = ([stepper.OUT_FORCE], motion)
    return {
        channel.name: SlowSensor(world, name, channel, row)
        for (name, channel), row in zip(axis.channels.items(), rows, strict=False)
    }
