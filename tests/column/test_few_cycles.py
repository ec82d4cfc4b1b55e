"""The lock's cost in cycles, and its patience with an unkind rig or soil."""

import numpy as np
import pytest

from labctl import RigFault, open_run
from ladders import COLUMNS, HARDSHIPS, column_text, doubling_plan, hardship_text
from rigs import plan_text, scenario_text, simulate, table

MOST_CYCLES = {"drnevich": (30, 75), "rc-ts": (60, 150), "rc-ts-analog": (25, 60)}


def climbed(path, column, modulus, damping, model, hardship=None, seed=0):
    modulus, soil, extra = hardship_text(hardship, column, modulus, seed)
    scenario = scenario_text(modulus, damping, seed, extra, model=model, **soil)
    outcome = simulate(path, doubling_plan(column, 9), column_text(column), scenario)
    measured = [point for point in outcome.points if point.damping is not None]
    assert measured == outcome.points[: len(measured)]
    assert len(measured) >= 8
    for point in measured:
        assert point.strain == pytest.approx(point.target_strain, rel=0.02)
        assert point.phase_deg == pytest.approx(90, abs=1)
        assert point.measured_cycles >= 5
    pairs = zip(outcome.levels, outcome.points, strict=True)
    return measured, max(outcome.true_peak(level) / point.target_strain for level, point in pairs)


@pytest.mark.parametrize("column", COLUMNS)
def test_cycles_a_level(tmp_path, column):
    cycles = []
    soils = [(40e6, 0.005, "hyperbolic"), (200e6, 0.02, "hyperbolic"), (120e6, 0.05, "linear")]
    for number, soil in enumerate(soils):
        points, peak = climbed(tmp_path / str(number), column, *soil)
        assert peak <= 1.05
        cycles += [point.cycles for point in points[1:-1]]  # with no search, and no ring-down
    median, worst = MOST_CYCLES[column]
    assert np.median(cycles) <= median
    assert max(cycles) <= worst


@pytest.mark.parametrize("hardship", HARDSHIPS)
@pytest.mark.parametrize(("seed", "column"), list(enumerate(COLUMNS)))
def test_it_locks_in_spite_of(tmp_path, hardship, column, seed):
    _, peak = climbed(tmp_path / "r", column, 150e6, 0.01, "hyperbolic", hardship, seed)
    assert peak <= 1.1


@pytest.mark.parametrize(
    ("column", "modulus", "damping", "hardship", "seed"),
    [
        ("drnevich", 39.1e6, 0.005, "degrading", 0),  # a falling stiffness looks like damping
        ("rc-ts", 39.1e6, 0.02, "degrading", 0),
        ("rc-ts-analog", 203e6, 0.005, "degrading", 0),  # the phase is lost within one delay
        ("rc-ts-analog", 27.85e6, 0.02, "second-mode", 2),  # a probe falls in its notch
        ("rc-ts-analog", 22569475.0, 0.005, "second-mode", 3),  # a quick lock keeps it ringing
    ],
)
def test_hardships_that_mislead_a_lock(tmp_path, column, modulus, damping, hardship, seed):
    _, peak = climbed(tmp_path / "r", column, modulus, damping, "linear", hardship, seed)
    assert peak <= 1.1


@pytest.mark.parametrize(("rig", "modulus"), [("drnevich", 100e6), ("rc-ts", 20e6), ("rc-ts", 4e8)])
@pytest.mark.parametrize("damping", [0.005, 0.1])
def test_a_reversed_sign_is_named_wherever_the_resonance_is(tmp_path, rig, modulus, damping):
    scenario = scenario_text(modulus, damping, extra=table("[apparatus]", {"inverted": False}))
    outcome = simulate(tmp_path / "r", plan_text(rig, [1e-6]), rig, scenario, expect=RigFault)
    assert "accelerometer.inverted" in str(outcome.error)


@pytest.mark.parametrize(("modulus", "strain"), [(99e6, 2.2e-6), (450e6, 3e-6)])
def test_a_head_that_stops_quickly_is_no_lost_accelerometer(tmp_path, modulus, strain):
    plan, scenario = plan_text("rc-ts", [strain]), scenario_text(modulus, 0.19)
    (point,) = simulate(tmp_path / "r", plan, "rc-ts", scenario).points
    assert point.damping == pytest.approx(0.19, rel=0.03)


def test_a_waveform_is_true_to_its_last_cycle(tmp_path):
    plan = plan_text("drnevich", [1e-5, 2e-5, 4e-5, 8e-5])
    points = simulate(tmp_path / "r", plan, "drnevich", scenario_text(20e6)).points
    for index, point in enumerate(points[:-1]):
        cycle = open_run(tmp_path / "r").waveforms(index)["acceleration"]
        cycle = cycle[-round(5120 / point.frequency_hz) :]
        assert abs(cycle.mean()) < 0.02 * np.ptp(cycle) / 2
