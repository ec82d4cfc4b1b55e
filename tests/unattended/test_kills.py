"""The controller killed or frozen, in processes of their own."""

import json
import signal
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from labctl import open_run
from labctl.bench.guardian import Guardian
from rigs import plan_text, rig_text, scenario_text, table

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="forks, and sends POSIX signals")
LABCTL = [sys.executable, "-m", "labctl"]


def test_a_hundred_kills_lose_no_point_that_was_shown(tmp_path):
    plan = plan_text("rc-ts", [2e-6, 1e-5, 5e-5], pressure=["50 kPa", "100 kPa"], hold="5 min")
    slow = {"method": "torsional-shear", "strain": "0.02 %", "frequency": "5 Hz", "cycles": 6}
    (tmp_path / "plan.toml").write_text(plan + table("[[stage.test]]", slow))
    (tmp_path / "scenario.toml").write_text(scenario_text(60e6, 0.04))
    script = [sys.executable, str(Path(__file__).with_name("kills.py")), str(tmp_path), "100"]
    done = json.loads(subprocess.check_output(script, timeout=600))
    assert done["kills"] == 100

    planned = [
        (p.method, p.effective_pressure_pa, p.target_strain, p.cycle)
        for p in open_run(tmp_path / "whole.labctl").points
    ]
    flags = set()
    for number in range(done["runs"]):
        run = open_run(tmp_path / f"{number}.labctl")
        assert run.status == "complete"
        assert [
            (p.method, p.effective_pressure_pa, p.target_strain, p.cycle) for p in run.points
        ] == planned
        for point in run.points:
            modulus = 60e6 * (point.effective_pressure_pa / 100e3) ** 0.5
            assert point.shear_modulus_pa == pytest.approx(modulus, rel=0.01)
            flags |= set(point.flags)
    assert flags == {"resumed"}


@contextmanager
def running(*arguments, **options):
    with subprocess.Popen([*LABCTL, *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_guardian_switches_the_served_generator_off(labctl):
    """One run: killed, resumed, frozen, and resumed to its end."""
    plan = plan_text("drnevich", (1e-5 * 1.05**n for n in range(14)), pressure="5 kPa")
    Path("plan.toml").write_text(plan)
    Path("soil.toml").write_text(scenario_text(pressure_exponent=0))
    serving = ("simulator", "drnevich", "--scenario", "soil.toml", "--write-rig", "served.toml")
    with running(*serving, stdout=subprocess.PIPE) as simulator:
        assert "SIMULATED" in simulator.stdout.readline()
        _, host, port, _ = tomllib.loads(Path("served.toml").read_text())["generator"][
            "address"
        ].split("::")
        assert host == "127.0.0.1"
        with socket.create_connection((host, port), 5) as client, client.makefile() as replies:

            def seconds_until(state, most):
                start = time.monotonic()
                while time.monotonic() - start < most:
                    client.sendall(b"OUTP?\n")
                    if replies.readline().strip() == state:
                        return time.monotonic() - start
                    time.sleep(0.01)
                return most

            run = ("run", "plan.toml", "--rig", "served.toml", "--out")
            endings = [((*run, "r"), signal.SIGKILL, 1), (("resume", "r"), signal.SIGSTOP, 3)]
            for command, ending, allowed in endings:
                with running(
                    *command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
                ) as controller:
                    assert seconds_until("1", 90) < 90
                    assert labctl(*run, "other").refused("in use by another labctl")
                    assert labctl("resume", "r").refused("in use by another labctl")
                    controller.send_signal(ending)
                    assert seconds_until("0", 10) < allowed
                    assert "labctl guardian" in controller.stderr.read()
        assert labctl("resume", "r").status == 0
        simulator.terminate()
        assert simulator.wait(10) == 0
    run = open_run("r")
    assert (run.simulated, run.status) == (True, "complete")
    assert run.array("shear_modulus_pa") == pytest.approx([100e6] * 14, rel=0.005)
    assert run.array("damping") == pytest.approx([0.02] * 14, rel=0.03)
    assert labctl(*("run", "plan.toml", "--rig", "served.toml", "--out", "late")).refused(
        "daq.twin"
    )


def test_a_guardian_that_is_dismissed_at_once_raises_no_alarm(capfd):
    with closing(Guardian(rig_text("drnevich"))) as guardian:
        guardian.dismiss()
    assert capfd.readouterr().err == ""
