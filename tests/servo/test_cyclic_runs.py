"""Cyclic triaxial and torsional shear tests through the real drivers, against the twin's truth."""

from pathlib import Path

import numpy as np
import pytest

from labctl import open_run
from masing import loop_values, torsion_backbone, uniform_backbone
from rigs import cyclic_text, plan_text, rig_text, scenario_text, simulate, table

MTS, TORSION = "mts-triaxial", "rc-ts"
AREA, POLAR, SPRING = np.pi * 0.035**2, np.pi / 2 * 0.035**4, 0.003087 * 114.98**2
# Each way to control: its rig, its key in a point, and its unit.
CONTROLS = {
    "axial_strain": (MTS, "axial_strain", "m/m"),
    "load": (MTS, "load_n", "N"),
    "strain": (TORSION, "strain", "m/m"),
    "shear_stress": (TORSION, "shear_stress_pa", "Pa"),
}


def soil(modulus=100e6, damping=0.02, seed=0, extra="", **keys):
    return scenario_text(modulus, damping, seed, extra, reference_pressure="200 kPa", **keys)


def amplitude_for(control, modulus, strain):
    """That gives this shear strain."""
    stress = modulus * strain
    return {"axial_strain": strain / 1.35, "load": 2 * stress * AREA, "strain": strain}.get(
        control, stress
    )


def true_wave(control, truth):
    _, twist, *_, force, _ = truth
    stress = (force - SPRING * twist) * 0.028 / POLAR
    return {"axial_strain": twist / 0.14, "load": force, "strain": 0.2 * twist}.get(control, stress)


def cycled(path, control, amplitudes, scenario, rig=None, **keys):
    name, _, unit = CONTROLS[control]
    plan = cyclic_text(name, **{control: [f"{each} {unit}" for each in amplitudes]}, **keys)
    return simulate(path, plan, rig or name, scenario)


@pytest.mark.parametrize(
    ("modulus", "damping", "strain", "frequency"),
    [
        (15e6, 0.05, 1e-3, 2),
        (40e6, 0.02, 5e-4, 5),
        (100e6, 0.03, 2e-4, 1),
        (25e6, 0.005, 8e-4, 0.5),
    ],
)
@pytest.mark.parametrize("control", CONTROLS)
def test_a_linear_soil(tmp_path, control, modulus, damping, strain, frequency):
    targets = [amplitude_for(control, modulus, strain * share) for share in (0.7, 1)]
    scenario = soil(modulus, damping, seed=round(frequency * 10))
    outcome = cycled(tmp_path / "r", control, targets, scenario, frequency=f"{frequency} Hz")

    assert [point.cycle for point in outcome.points] == [1, 2, 3, 4, 5] * 2
    for point, target in zip(outcome.points, np.repeat(targets, 5), strict=True):
        assert point.flags == []
        assert point.shear_modulus_pa == pytest.approx(modulus, rel=0.01)
        assert point.damping == pytest.approx(damping, rel=0.05)
        assert point.frequency_hz == frequency
        if point.cycle >= 3:
            assert getattr(point, CONTROLS[control][1]) == pytest.approx(target, rel=0.02)
    for level, target in zip(outcome.levels, targets, strict=True):
        truth = outcome.truth(level)
        assert 0.98 * target < np.abs(true_wave(control, truth)).max() <= 1.05 * target
        command = truth[-1] / np.abs(truth[-1]).max()
        assert np.abs(command[20:] - command[:-20]).max() < 0.04 + 20 / 5000 * 2 * np.pi * frequency
        assert np.abs(command[[0, -1]]).max() < 0.04  # from rest, and back to it


def test_the_slowest_frequency(tmp_path):
    outcome = cycled(tmp_path / "r", "axial_strain", [2e-4], soil(), frequency="0.01 Hz", cycles=1)
    assert outcome.points[0].shear_modulus_pa == pytest.approx(100e6, rel=0.01)
    assert outcome.points[0].damping == pytest.approx(0.02, rel=0.05)
    assert (tmp_path / "r").stat().st_size < 1e6


@pytest.mark.parametrize("frequency", [0.5, 5])
@pytest.mark.parametrize("control", CONTROLS)
def test_a_triangle(tmp_path, control, frequency):
    target = amplitude_for(control, 50e6, 3e-4)
    keys = {"frequency": f"{frequency} Hz", "waveform": "triangle"}
    outcome = cycled(tmp_path / "r", control, [target], soil(50e6, 0.005), **keys)
    wave = true_wave(control, outcome.truth(outcome.levels[0])) / target
    assert 0.98 < np.abs(wave).max() <= 1.05
    peaks = np.flatnonzero(wave > 0.97)
    rms = wave[peaks[0] : peaks[-1]].std()
    assert rms == pytest.approx(3**-0.5, rel=0.02 if frequency < 1 else 0.08)  # 0.707 for a sine
    assert not any(point.flags for point in outcome.points)


@pytest.mark.parametrize("control", CONTROLS)
def test_a_masing_soil_follows_the_integrals(tmp_path, control):
    reference, modulus = 2e-4, 80e6
    strains = reference * np.array([0.3, 1, 3])
    targets = [amplitude_for(control, modulus / (1 + g / reference), g) for g in strains]
    scenario = soil(modulus, 0.01, model="hyperbolic", reference_strain=f"{reference} m/m")
    outcome = cycled(tmp_path / "r", control, targets, scenario, frequency="1 Hz", cycles=3)
    assert len(outcome.points) == 9
    for point in outcome.points:
        if point.method == "triaxial":
            secant, damping, *_ = loop_values(uniform_backbone, point.strain / reference, 0.01)
        else:
            secant, damping, *_ = loop_values(
                torsion_backbone, point.strain / 0.8 / reference, 0.01
            )
        assert point.secant_shear_modulus_pa == pytest.approx(secant * modulus, rel=0.02)
        assert point.damping == pytest.approx(damping, rel=0.06)


def test_one_plan_mixes_methods_and_several_runs_make_one_curve(labctl):
    strains, scenario = [1e-6, 1e-5, 1e-4, 3e-4], soil(60e6, 0.01, model="hyperbolic")
    slow = {"method": "torsional-shear", "strain": ["0.01 %", "0.03 %"], "frequency": "0.5 Hz"}
    plan = plan_text(TORSION, strains, pressure="200 kPa")
    plan += table("[[stage.test]]", slow | {"cycles": 3})
    plan += table("[[stage.test]]", {"method": "resonance", "strain": "1e-4 %"})
    points = simulate(Path("a.labctl"), plan, TORSION, scenario).points
    for resonant, cyclic in ((points[2], points[6]), (points[3], points[9])):
        assert cyclic.strain == pytest.approx(resonant.strain, rel=0.02)
        assert cyclic.shear_modulus_pa == pytest.approx(resonant.secant_shear_modulus_pa, rel=0.02)
        assert cyclic.damping == pytest.approx(resonant.damping_by["loop"], rel=0.06)
    assert points[-1].shear_modulus_pa == pytest.approx(points[0].shear_modulus_pa, rel=0.005)

    cycled(Path("b.labctl"), "axial_strain", [5e-4, 2e-3], scenario, cycles=3)
    fit = labctl("fit", "a.labctl", "b.labctl", "--model", "hyperbolic", "--json").json
    (curve,) = fit["curves"]
    assert curve["reference_strain"] == pytest.approx(5e-4, rel=0.03)
    assert [(p["source"], p["index"]) for p in curve["points"]][-3:] == [(0, 10), (1, 2), (1, 5)]

    for name in ("a.labctl", "b.labctl"):
        live = labctl("results", name, "--json").json["points"]
        assert labctl("reprocess", name, "--json").json["points"] == live


def test_frame_compliance_and_skew_are_taken_out_once_the_rig_file_has_them(tmp_path):
    frame = 5 * 2.7 * 100e6 * AREA / 0.14
    truth = table("[apparatus]", {"frame_stiffness": f"{frame} N/m", "skew": "2 ms"})
    unaware = cycled(tmp_path / "a", "load", [300], soil(extra=truth)).points[-1]
    assert unaware.shear_modulus_pa == pytest.approx(100e6 / 1.2, rel=0.01)
    assert unaware.damping == pytest.approx(0.02 / 1.2 + np.pi * 0.002, rel=0.05)
    stated = ('# frame_stiffness = "200 kN/mm"', f'frame_stiffness = "{frame} N/m"')
    rig = rig_text(MTS, stated, ('"0.6 ms"', '"2.6 ms"'))
    scenario = soil(extra=table("[apparatus]", {"frame_stiffness": f"{frame} N/m"}))
    outcome = cycled(tmp_path / "b", "axial_strain", [3e-4], scenario, rig)
    assert outcome.points[-1].shear_modulus_pa == pytest.approx(100e6, rel=0.01)
    assert outcome.points[-1].damping == pytest.approx(0.02, rel=0.05)
    assert np.abs(outcome.samples[1]).max() / 0.14 == pytest.approx(3e-4, rel=0.02)


@pytest.mark.parametrize("control", ["load", "axial_strain"])
def test_the_amplitude_and_the_mean_are_held_as_the_specimen_softens(tmp_path, control):
    target = {"load": 150, "axial_strain": 3e-4}[control]
    scenario = soil(model="hyperbolic", degradation=0.1, extension_ratio=0.7)
    outcome = cycled(tmp_path / "r", control, [target], scenario, cycles=12)
    wave = true_wave(control, outcome.truth(outcome.levels[0])) / target
    assert np.abs(wave).max() <= 1.05
    late = wave[-6 * 5000 : -3 * 5000]
    assert (late.max(), late.min()) == pytest.approx((1, -1), abs=0.02)
    first, last = outcome.points[1], outcome.points[-1]
    assert last.shear_modulus_pa < 0.92 * first.shear_modulus_pa
    assert last.damping_by["loop_extension"] != last.damping_by["loop_compression"]


def test_pore_pressure_builds_up(tmp_path):
    scenario = soil(pore_pressure_per_cycle="5 %")
    points = cycled(tmp_path / "r", "axial_strain", [3e-4], scenario, cycles=8).points
    assert np.diff([p.pore_pressure_ratio for p in points]) == pytest.approx([0.05] * 7, abs=0.003)
    for point in points:  # the ratio is the cycle's last; the modulus, that of its middle
        left = 1 - point.pore_pressure_ratio + 0.025
        assert point.shear_modulus_pa == pytest.approx(100e6 * left**0.5, rel=0.015)


@pytest.mark.parametrize("control", CONTROLS)
def test_a_history_is_followed_and_kept_in_the_run_file(labctl, control):
    times = np.arange(0, 8, 0.02)
    shape = np.sin(np.pi * times / 8) ** 2 * (np.sin(6.3 * times) + 0.4 * np.sin(3.7 * times + 1))
    rows = [f"{time},{value}" for time, value in zip(times, shape, strict=True)]
    Path("quake.csv").write_text("\n".join(["time [s],load [kN]", *rows]))
    target = amplitude_for(control, 50e6, 3e-4)
    outcome = cycled(Path("r"), control, [target], soil(50e6), history="quake.csv")

    (level,) = outcome.levels
    moments, wave = outcome.truth(level)[0], true_wave(control, outcome.truth(level)) / target
    expected = shape / np.abs(shape).max()
    start = max(moments[:-40000:20], key=lambda t: np.interp(t + times, moments, wave) @ expected)
    assert np.interp(start + times, moments, wave) == pytest.approx(expected, abs=0.06)
    assert 0.97 < np.abs(wave).max() <= 1.05
    largest = max(outcome.points, key=lambda point: point.strain)
    assert largest.shear_modulus_pa == pytest.approx(50e6, rel=0.02)
    assert outcome.facts["histories"]["quake.csv"][0] == pytest.approx(times)
    assert labctl("reprocess", "r").status == 0
    assert open_run("r").points == outcome.points


def test_levels_out_of_reach_are_flagged(tmp_path):
    outcome = cycled(tmp_path / "r", "strain", [1e-6, 1e-4, 4e-4, 8e-4], soil(), cycles=2)
    assert [point.flags for point in outcome.points] == [["below-noise"], [], [], ["torque-limit"]]
    assert (outcome.points[0].damping, outcome.points[-1].damping) == (None, None)
    assert np.abs(outcome.samples[5]).max() < 1.96
    assert outcome.facts["status"] == "complete"


@pytest.mark.parametrize("rig", [MTS, TORSION])
def test_the_plan_that_init_writes_runs(labctl, rig):
    assert labctl("init", ".", "--rig", rig).status == 0
    assert "10 sine cycles" in labctl("check", "plan.toml", "--rig", "rig.toml").out
    said = labctl("run", "plan.toml", "--rig", "rig.toml", "--out", "r", "--simulate")
    assert said.status == 0
    run = open_run("r")
    assert {flag for point in run.points for flag in point.flags} == set()
    waves, last = run.waveforms(len(run.points) - 1), run.points[-1]
    if rig == MTS:
        assert np.ptp(waves["load"]) / 2 == pytest.approx(last.load_n, rel=0.02)
    else:
        assert np.ptp(waves["rotation"]) / 2 * 0.2 == pytest.approx(last.strain, rel=0.02)
