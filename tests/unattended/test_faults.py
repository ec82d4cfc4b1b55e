"""Every kind of fault, at seeded moments: safe at once, and right after resuming."""

import sqlite3
from unittest import mock

import numpy as np
import pytest

from labctl import RigFault, open_run
from labctl.store.writer import RunWriter
from rigs import cyclic_text, plan_text, resumed, rig_text, scenario_text, simulate, table

STRAINS = [2e-6, 6e-6, 2e-5, 4e-5, 6e-5]
# What the message names, and how long the fault takes to show: a leak must pass the tolerance.
LASTING = {
    "accelerometer-unplugged": ("accelerometer", 0),
    "coil-open": ("coil", 0),
    "generator-silent": ("generator", 0.07),  # until the next question
    "daq-removed": ("DAQ", 0),
    "pressure-leak": ("leak", 0.6 / 5),
    "specimen-fails": ("specimen", 0),
    "port-unplugged": ("cable", 0),
}


def struck(path, kind, rig, seed, plan=None, moments=(0.5, 1.3)):
    random = np.random.default_rng([seed, *kind.encode()])
    soil = np.exp(random.uniform(np.log([20e6, 0.005]), np.log([200e6, 0.1]))).tolist()
    moment = random.uniform(*moments)

    def prepare(outcome):
        outcome.after_loading_for(moment, lambda: setattr(outcome, "fired", outcome.world.now()))

    scenario = scenario_text(*soil, seed, table("[[fault]]", {"at": f"{moment} s", "kind": kind}))
    outcome = simulate(path, plan or plan_text(rig, STRAINS), rig, scenario, (), RigFault, prepare)
    return outcome, *soil


def assert_right(points, modulus, damping):
    assert [point.target_strain for point in points] == STRAINS
    for point in points:
        assert set(point.flags) <= {"resumed", "overshoot"}
        assert point.shear_modulus_pa == pytest.approx(modulus, rel=0.005)
        assert point.damping == pytest.approx(damping, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", LASTING)
def test_a_lasting_fault_in_a_resonant_column_test(tmp_path, kind, seed):
    rig, (words, unseen) = ["drnevich", "rc-ts"][seed % 2], LASTING[kind]
    outcome, *soil = struck(tmp_path / "r", kind, rig, seed)
    assert words in str(outcome.error)
    assert (outcome.facts["status"], outcome.world.drive_volts()) == ("stopped", 0)
    assert (outcome.world.cell.controlling, outcome.world.cell.set_point) == (True, 100e3)

    moments, *_, volts = outcome.samples[:4]
    if (kind, rig) == ("generator-silent", "rc-ts"):
        # An HM8150 never answers, so its silence shows only once it has missed a real change.
        unseen = 0.8
    assert moments[np.flatnonzero(volts)[-1]] - outcome.fired < 0.2 + unseen
    if kind != "specimen-fails":
        assert all(outcome.true_peak(each) < 1.2 * each.target_strain for each in outcome.levels)

    points = resumed(tmp_path / "r")
    assert points[: len(outcome.points)] == outcome.points
    assert_right(points, *soil)
    if not (cut := outcome.levels[-1]).finished:
        again = points[len(outcome.points)]
        assert "resumed" in again.flags
        assert again.cycles > cut.cycles + again.measured_cycles


@pytest.mark.parametrize("kind", ["lvdt-stuck", "daq-removed", "pressure-leak", "specimen-fails"])
@pytest.mark.parametrize(
    ("seed", "keys"), [(0, {"axial_strain": "0.03 %"}), (1, {"load": "150 N"})]
)
def test_a_lasting_fault_in_a_triaxial_test(tmp_path, keys, kind, seed):
    plan = cyclic_text("mts-triaxial", pressure="100 kPa", frequency="2 Hz", cycles=22, **keys)
    outcome, modulus, _ = struck(tmp_path / "r", kind, "mts-triaxial", seed, plan, (9.5, 12))
    assert outcome.facts["status"] == "stopped"
    assert not any(outcome.world.lines.get(f"cDAQ1Mod4/port0/line{n}") for n in (0, 2))
    assert outcome.samples[0, -1] - outcome.fired < 0.2 + 0.15  # at a peak there is nothing to see
    points = resumed(tmp_path / "r")
    assert [point.cycle for point in points] == list(range(1, 23))
    assert [point.flags for point in points[len(outcome.points) :]][:1] == [["resumed"]]
    assert [p.secant_shear_modulus_pa for p in points] == pytest.approx([modulus] * 22, rel=0.015)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["reply-late", "reply-partial", "write-timeout", "daq-overrun"])
def test_a_passing_fault_is_retried_and_never_spliced_in(tmp_path, kind, seed):
    outcome, *soil = struck(tmp_path / "r", kind, ["drnevich", "rc-ts"][seed % 2], seed)
    assert outcome.error is None
    assert_right(outcome.points, *soil)
    assert all(outcome.true_peak(each) < 1.2 * each.target_strain for each in outcome.levels)
    if kind in ("write-timeout", "daq-overrun"):
        assert any("trying again" in message for _, message in outcome.events)
        assert len({level.acquisition for level in outcome.levels}) == 2


def test_a_fault_that_keeps_coming_back_ends_the_run(tmp_path):
    faults = [table("[[fault]]", {"at": f"{n} s", "kind": "daq-overrun"}) for n in range(0, 200, 3)]
    scenario = scenario_text(extra="".join(faults))
    outcome = simulate(
        tmp_path / "r", plan_text("drnevich", STRAINS), "drnevich", scenario, (), RigFault
    )
    assert "samples were lost" in str(outcome.error)
    assert sum("trying again" in message for _, message in outcome.events) == 3


def test_coils_that_overheat_stop_the_test(tmp_path):
    rig = rig_text(
        "drnevich", ('"0.18 N*m"', '"0.02 N*m"'), ("[coil]", '[coil]\nthermal_time = "2 s"')
    )
    plan = plan_text("drnevich", [5e-5, 1e-4, 5e-4], also=["decay"])
    outcome = simulate(tmp_path / "r", plan, rig, scenario_text(damping=0.1), expect=RigFault)
    assert "continuous_torque" in str(outcome.error)
    assert len(outcome.points) == 2  # the second needs 0.027 N·m, but not for long
    assert outcome.world.drive_volts() == 0


def test_a_signal_that_is_no_number_stops_the_test(tmp_path):
    def spoil(outcome):
        mechanics = outcome.world.column.mechanics
        outcome.after_loading_for(0.7, lambda: mechanics._motion.fill(np.nan))

    plan = plan_text("drnevich", STRAINS)
    outcome = simulate(tmp_path / "r", plan, "drnevich", scenario_text(), (), RigFault, spoil)
    assert "not numbers" in str(outcome.error)
    assert outcome.world.drive_volts() == 0


@pytest.mark.parametrize("pages", [20, 85, 95])
def test_a_full_disk_stops_the_test_and_keeps_every_point_that_was_shown(tmp_path, pages):
    reopen, shown = RunWriter.reopen, []

    def with_little_room(path, to_run=False):
        writer = reopen(path, to_run)
        writer._db.execute(f"PRAGMA max_page_count = {pages}")
        return writer

    plan = plan_text("drnevich", STRAINS)
    with mock.patch.object(RunWriter, "reopen", with_little_room):
        outcome = simulate(
            tmp_path / "r", plan, "drnevich", scenario_text(), [shown.append], RigFault
        )
    assert "disk is full" in str(outcome.error)
    assert isinstance(outcome.error.__cause__.__cause__, sqlite3.OperationalError)
    assert (outcome.world.drive_volts(), outcome.world.sine.on) == (0, False)
    assert open_run(tmp_path / "r").points == [event for event in shown if hasattr(event, "flags")]
    assert_right(resumed(tmp_path / "r"), 100e6, 0.02)


def test_the_hardware_watchdog_cuts_the_drive_of_a_stalled_program(tmp_path):
    rig, volts = rig_text("drnevich", ("# watchdog =", "watchdog =")), []

    def prepare(outcome):
        read = outcome.twin.daq.read_analog_f64

        def stalling(*arguments):
            if not volts and outcome.world.loaded_for and outcome.world.loaded_for > 1:
                for _ in range(2):
                    outcome.world.sleep(1.05)
                    volts.append(outcome.world.drive_volts())
                outcome.world.faults.add("daq-overrun")
            return read(*arguments)

        outcome.twin.daq.read_analog_f64 = stalling

    plan = plan_text("drnevich", STRAINS)
    outcome = simulate(tmp_path / "r", plan, rig, scenario_text(), (), RigFault, prepare)
    assert (volts[0] > 0, volts[1]) == (True, 0)
    assert len(outcome.points) == 5


@pytest.mark.parametrize("moment", np.arange(0.25, 1.3, 0.07).round(2).tolist())
def test_no_pad_comes_out_under_a_generator_that_has_gone_silent(tmp_path, moment):
    """It may have stuck below what it was last told, which looks like the dip that was ordered."""
    fault = table("[[fault]]", {"at": f"{moment} s", "kind": "generator-silent"})
    plan, scenario = plan_text("rc-ts", [2e-6, 6e-6, 2e-5]), scenario_text(200e6, 0.035, 0, fault)
    outcome = simulate(tmp_path / "r", plan, "rc-ts", scenario, expect=RigFault)
    assert all(outcome.true_peak(each) < 1.2 * each.target_strain for each in outcome.levels)
