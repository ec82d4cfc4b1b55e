"""A real rig does not wait while a level is reduced."""

import threading
from unittest import mock

import numpy as np
import pytest

from labctl import RigFault
from labctl.bench.instruments import Instruments
from labctl.reduction.setups import Setups
from labctl.store.reader import RunReader
from rigs import plan_text, resumed, scenario_text, simulate

STRAINS = [1e-5, 2e-5, 4e-5]
SLOW = 0.6  # s of the rig's time that each reduction takes, unless the drive is cut


def slowly_reduced(path, fault=None):
    """The fault comes 0.1 s into the first reduction."""
    reduce, drive_off, seen, cut = Setups.points, Instruments.drive_off, [], threading.Event()

    def prepare(outcome):
        outcome.world.real_time, outcome.began = True, []
        seen.append(outcome)

        def note(*_):
            if fault and outcome.began and outcome.world.now() > outcome.began[0] + 0.1:
                outcome.world.faults.add(fault)

        outcome.world.listeners.append(note)

    def points(self, level, recording):
        world = seen[0].world
        seen[0].began.append(began := world.now())
        while world.now() < began + SLOW and not cut.wait(0.002):
            pass
        return reduce(self, level, recording)

    def cutting(self):
        if seen[0].began:
            cut.set()
        return drive_off(self)

    plan = plan_text("drnevich", STRAINS)
    with (
        mock.patch.object(Setups, "points", points),
        mock.patch.object(Instruments, "drive_off", cutting),
    ):
        return simulate(path, plan, "drnevich", scenario_text(), (), RigFault, prepare)


def test_a_fault_cuts_the_drive_at_once_and_the_point_is_kept(tmp_path):
    outcome = slowly_reduced(tmp_path / "r", "accelerometer-unplugged")
    assert "accelerometer" in str(outcome.error)
    moments, *_, volts = outcome.samples[:4]
    assert moments[np.flatnonzero(volts)[-1]] < outcome.began[0] + 0.1 + 0.2
    assert [point.shear_modulus_pa for point in outcome.points] == [pytest.approx(100e6, rel=0.005)]
    assert [point.target_strain for point in resumed(tmp_path / "r")] == STRAINS


def test_the_cycles_meanwhile_are_counted_once_and_the_file_gives_the_same_points(tmp_path):
    outcome = slowly_reduced(tmp_path / "r")
    assert outcome.error is None
    levels, points = outcome.levels, outcome.points
    assert [level.first for level in levels[1:]] == [level.last for level in levels[:-1]]
    swings = np.count_nonzero(np.diff(np.sign(outcome.truth(levels[1])[1])))
    assert points[1].cycles == pytest.approx(swings / 2, abs=2)
    assert points[1].cycles > SLOW * points[1].frequency_hz
    with RunReader.open(tmp_path / "r") as run:
        recording = run.recording(levels[0].acquisition, levels[0].quiet)
        assert [outcome.job.setups.points(level, recording)[0] for level in levels] == points
