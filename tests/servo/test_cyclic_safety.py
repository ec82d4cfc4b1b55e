"""What stops a slow test, and what is refused before it starts."""

import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labctl import RigFault
from labctl.control.servo import path as paths
from rigs import cyclic_text, plan_text, rig_text, scenario_text, simulate, table

MTS, TORSION = "mts-triaxial", "rc-ts"
# A rig, an amplitude, the mode that would be wrong for it, and the deformation that it gives.
TESTS = {
    "axial_strain": (MTS, "0.02 %", "load", 2.8e-5),
    "load": (MTS, "200 N", "displacement", 2.7e-5),
    "strain": (TORSION, "0.01 %", "torque", 5e-4),
    "shear_stress": (TORSION, "10 kPa", "speed", 5e-4),
}


def stopped(path, control, extra="", soil=None, prepare=None, amplitude=None, **keys):
    rig, usual, *_ = TESTS[control]
    plan = cyclic_text(rig, cycles=20, **{control: amplitude or usual}, **keys)
    scenario = scenario_text(extra=extra, reference_pressure="200 kPa", **(soil or {}))
    outcome = simulate(path, plan, rig, scenario, (), (RigFault, KeyboardInterrupt), prepare)
    assert outcome.error is not None
    (servo,) = outcome.world.servos.values()
    assert not servo.permitted(outcome.world.lines)
    assert outcome.world.cell.pressure == pytest.approx(200e3)
    return outcome


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"servo_gain": -1.0}, "command is reversed"),
        ({"load_gain": -1.0}, "sign is reversed"),
        ({"displacement_gain": -1.0}, "sign is reversed"),
        ({"servo_gain": 2.0}, "span"),
        ({"servo_gain": 0.0}, "does not move"),
        ({"displacement_gain": 0.0}, "does not answer"),
        ({"load_gain": 0.0}, "does not answer"),
        ({"servo_mode": None}, "Change its mode"),
    ],
)
@pytest.mark.parametrize("control", TESTS)
def test_the_probe_names_a_wrong_set_up_before_loading(tmp_path, control, fault, words):
    *_, wrong_mode, deformation = TESTS[control]
    fault = {key: wrong_mode if value is None else value for key, value in fault.items()}
    outcome = stopped(tmp_path / "r", control, table("[apparatus]", fault))
    assert words in str(outcome.error)
    assert outcome.points == []
    assert np.abs(outcome.samples[1]).max() < 0.55 * deformation


@pytest.mark.parametrize(
    ("kind", "moment"),
    [
        ("lvdt-stuck", 12.1),
        ("lvdt-stuck", 12.45),
        ("interlock-trips", 12.1),
        ("daq-removed", 12.45),
    ],
)
@pytest.mark.parametrize("control", TESTS)
def test_a_fault_stops_the_servo_within_its_amplitude(tmp_path, control, kind, moment):
    outcome = stopped(
        tmp_path / "r", control, table("[[fault]]", {"at": f"{moment} s", "kind": kind})
    )
    assert {"lvdt-stuck": "stuck", "interlock-trips": "interlock"}.get(kind, "DAQ") in str(
        outcome.error
    )
    assert np.abs(outcome.samples[1]).max() < 1.05 * TESTS[control][3]
    assert outcome.points
    for point in outcome.points:
        assert point.shear_modulus_pa == pytest.approx(100e6, rel=0.01)


@pytest.mark.parametrize("moment", [12.1, 12.3, 12.8])
@pytest.mark.parametrize("control", TESTS)
def test_a_failing_specimen_is_stopped_within_the_plans_limits(tmp_path, control, moment):
    """Under a held force it has no strength left for the load, and would go on for ever."""
    fault = table("[[fault]]", {"at": f"{moment} s", "kind": "specimen-fails"})
    soil, limits = {"model": "hyperbolic"}, {"strain": "0.4 %"}
    outcome = stopped(tmp_path / "r", control, fault, soil, limits=limits)
    per_strain = 0.14 if TESTS[control][0] == MTS else 5.0
    assert np.abs(outcome.samples[1]).max() / per_strain < 0.004


def test_with_no_limit_in_the_plan_a_failure_is_stopped_at_once(tmp_path):
    fault = table("[[fault]]", {"at": "12.3 s", "kind": "specimen-fails"})
    outcome = stopped(tmp_path / "r", "load", fault)
    assert "failing" in str(outcome.error)
    assert np.abs(outcome.samples[1]).max() < 6 * TESTS["load"][3]


@pytest.mark.parametrize(
    ("control", "amplitude", "key", "limit", "row", "most"),
    [
        ("axial_strain", "0.1 %", "load", "250 N", 5, 250),
        ("strain", "0.03 %", "torque", "1 N*m", 5, 1.0),
        ("load", "400 N", "stroke", "0.1 mm", 1, 1e-4),
        ("load", "150 N", "strain", "0.2 %", 1, 2.8e-4),
    ],
)
def test_a_test_stops_short_of_its_limits(tmp_path, control, amplitude, key, limit, row, most):
    soil = {"model": "hyperbolic", "pore_pressure_per_cycle": "6 %"}
    outcome = stopped(tmp_path / "r", control, "", soil, None, amplitude, limits={key: limit})
    assert f"limits.{key}" in str(outcome.error)
    assert 0.4 * most < np.abs(outcome.samples[row]).max() < most


def test_a_pore_pressure_ratio_ends_the_test_at_rest(tmp_path):
    soil, limits = {"pore_pressure_per_cycle": "6 %"}, {"pore_pressure_ratio": 0.5}
    outcome = stopped(tmp_path / "r", "axial_strain", "", soil, limits=limits)
    assert "limits.pore_pressure_ratio" in str(outcome.error)
    assert 0.5 <= outcome.world.memory.pore_pressure_ratio < 0.56
    assert abs(outcome.samples[1, -1]) < 0.02 * TESTS["axial_strain"][3]


@pytest.mark.parametrize("control", TESTS)
def test_an_interrupt_eases_the_servo_to_rest(tmp_path, control):
    def interrupt(outcome):
        outcome.after_loading_for(13.3, lambda: signal.raise_signal(signal.SIGINT))

    outcome = stopped(tmp_path / "r", control, prepare=interrupt)
    assert isinstance(outcome.error, KeyboardInterrupt)
    twist = outcome.samples[1] / TESTS[control][3]
    assert np.abs(twist[-5000:]).max() > 0.3
    assert abs(twist[-1]) < 0.05
    assert np.abs(np.diff(twist)).max() < 3 * 2 * np.pi / 5000


@pytest.mark.parametrize(
    ("rig", "keys", "words"),
    [
        (MTS, {"load": "800 N"}, ["load", "lift the cap", "769.7 N"]),
        (MTS, {"axial_strain": "4 %"}, ["axial_strain", "5 mm"]),
        (MTS, {"load": "100 N", "axial_strain": "1 %"}, ["one of load and axial_strain"]),
        (MTS, {"load": "100 N", "limits": {"load": "90 N"}}, ["limits.load"]),
        (MTS, {"load": "100 N", "frequency": "20 Hz"}, ["frequency", "5 Hz"]),
        (MTS, {"load": "100 N", "history": "none.csv"}, ["history", "none.csv"]),
        (MTS, {"load": "100 N", "history": "step.csv"}, ["history", "faster than"]),
        (MTS, {"load": "100 N", "history": "step.csv", "cycles": 3}, ["cycles", "leave it out"]),
        (MTS, {"method": "torsional-shear", "strain": "0.1 %"}, ["method", MTS]),
        (TORSION, {"shear_stress": "30 kPa"}, ["shear_stress", "1.96"]),
        (TORSION, {"strain": "1 %", "frequency": "5 Hz"}, ["strain", "span"]),
    ],
)
def test_check_refuses(labctl, rig, keys, words):
    Path("step.csv").write_text("time [s],load [N]\n0,0\n1,0\n1.001,5\n2,5\n")
    Path("plan.toml").write_text(cyclic_text(rig, **keys))
    assert labctl("check", "plan.toml", "--rig", rig).refused("stage[1].test[1]", *words)


def test_a_rig_is_checked_against_its_plan(labctl):
    Path("plan.toml").write_text(plan_text("rc-ts", [1e-5]))
    assert labctl("check", "plan.toml", "--rig", MTS).refused("nothing for a resonance test")
    Path("plan.toml").write_text(cyclic_text(MTS, load="50 N"))
    Path("rig.toml").write_text(rig_text(MTS, ("mode_line =", 'mode = "displacement"\n#')))
    assert labctl("check", "plan.toml", "--rig", "rig.toml").refused("set to displacement control")
    Path("rig.toml").write_text(rig_text(MTS, ('stroke = "5 mm"', "")))
    assert labctl("check", "plan.toml", "--rig", "rig.toml").refused("limits.stroke", "missing")


@given(
    st.lists(st.tuples(st.integers(10, 80), st.floats(-1, 1)), min_size=1, max_size=6),
    st.integers(1, 40),
    st.integers(0, 500),
)
def test_a_path_never_steps_however_it_is_cut_into_blocks(legs, block, fade):
    path = paths.Path()
    for duration, value in legs:
        path.add(duration, value, paths.SINE)
    path.fade(fade, 20)
    times = np.arange(500.0)
    values = np.concatenate([path.at(times[n : n + block]) for n in range(0, 500, block)])
    assert np.abs(np.diff(values, prepend=0)).max() <= np.pi / 10 + np.pi / 40
    assert values == pytest.approx(path.at(times))


@pytest.mark.parametrize("moment", np.arange(3.0, 12.5, 1.3).round(1).tolist())
@pytest.mark.parametrize(("rig", "key"), [("mts-triaxial", "axial_strain"), ("rc-ts", "strain")])
def test_a_failure_in_a_ramp_or_at_rest_stops_a_test_of_held_strain(tmp_path, rig, key, moment):
    plan = cyclic_text(
        rig, frequency="2 Hz", cycles=2, **{key: ["0.005 %", "0.01 %", "0.02 %", "0.03 %"]}
    )
    fault = table("[[fault]]", {"at": f"{moment} s", "kind": "specimen-fails"})
    outcome = simulate(tmp_path / "r", plan, rig, scenario_text(60e6, extra=fault), expect=RigFault)
    assert "failed" in str(outcome.error)
    assert all(point.shear_modulus_pa > 20e6 for point in outcome.points if not point.flags)
