"""Every resonant column method on the twin."""

import json
from functools import partial

import numpy as np
import pytest

from labctl.cli.main import execute
from masing import loop_values, torsion_backbone
from rigs import USUAL, plan_text, rig_text, scenario_text, simulate, table

ALSO = ["decay", "sqrt2", "sqrt075", "magnification"]
TOLERANCE = {"energy": 0.03, "fit": 0.03, "loop": 0.03}  # and 5 % for the rest
SOILS = [(40e6, 0.005), (250e6, 0.02), (100e6, 0.10)]
HOLLOW = {"diameter": "100 mm", "inner_diameter": "60 mm", "height": "200 mm", "mass": "1800 g"}


def assert_linear(point, modulus, damping, methods):
    assert point.flags == []
    assert point.shear_modulus_pa == pytest.approx(modulus, rel=0.005)
    assert set(point.damping_by) == set(point.damping_u_by) == set(methods)
    for name, value in point.damping_by.items():
        assert value == pytest.approx(damping, rel=TOLERANCE.get(name, 0.05)), name


@pytest.mark.parametrize(("modulus", "damping"), SOILS)
@pytest.mark.parametrize("rig", USUAL)
class TestLinearSoil:
    def test_also(self, tmp_path, rig, modulus, damping):
        plan = plan_text(rig, [2e-6, 2e-5], also=ALSO)
        outcome = simulate(tmp_path / "r", plan, rig, scenario_text(modulus, damping))
        for point, level in zip(outcome.points, outcome.levels, strict=True):
            assert_linear(point, modulus, damping, ["energy", "loop", *ALSO])
            assert point.secant_shear_modulus_pa == pytest.approx(modulus, rel=0.005)
            assert point.decay_strain < point.strain
            assert outcome.true_peak(level) < 1.1 * point.target_strain

    def test_sweep(self, tmp_path, rig, modulus, damping):
        direction = "down" if damping == 0.02 else "up"
        plan = plan_text(
            rig, [1e-5], method="sweep", direction=direction, coarse_steps=7, fine_steps=15
        )
        outcome = simulate(tmp_path / "r", plan, rig, scenario_text(modulus, damping))
        (point,), (level,) = outcome.points, outcome.levels
        assert_linear(point, modulus, damping, ["fit", "energy", "half_power"])
        assert point.strain == pytest.approx(1e-5, rel=0.03)
        assert outcome.true_peak(level) < 1.1e-5
        steps = np.diff([span.frequency for span in level.spans["fine"]])
        assert np.all(steps < 0 if direction == "down" else steps > 0)

    def test_non_resonance(self, tmp_path, rig, modulus, damping):
        plan = plan_text(rig, [2.5e-6], method="non-resonance", band="8 Hz", frequencies=7)
        outcome = simulate(tmp_path / "r", plan, rig, scenario_text(modulus, damping))
        (point,), (level,) = outcome.points, outcome.levels
        assert_linear(point, modulus, damping, ["fit"])
        assert outcome.true_peak(level) < 1.1 * 2.5e-6
        rows = point.by_frequency
        assert len(rows) == 7
        assert rows[-1]["frequency_hz"] - rows[0]["frequency_hz"] == pytest.approx(8, rel=0.05)
        for row in rows:
            assert row["strain"] == pytest.approx(2.5e-6, rel=0.02)
            assert row["shear_modulus_pa"] == pytest.approx(modulus, rel=0.005)
            assert abs(row["damping"] - damping) < max(0.03 * damping, 2 * row["damping_u"])


@pytest.mark.parametrize(
    ("rig", "specimen", "curvature"),
    [
        ("drnevich", None, 1.0),
        ("drnevich", None, 0.8),
        ("rc-ts", None, 1.0),
        ("rc-ts", HOLLOW, 0.9),
    ],
)
def test_masing_soil_follows_the_integrals(tmp_path, capsys, rig, specimen, curvature):
    reference, modulus, least = (5e-4, 50e6, 0.01) if rig == "drnevich" else (1e-4, 40e6, 0.01)
    strains = (reference * np.geomspace(0.01, 4, 10)).tolist()
    soil = {"model": "hyperbolic", "reference_strain": f"{reference} m/m", "curvature": curvature}
    scenario = scenario_text(modulus, least, **soil)
    path = tmp_path / "r.labctl"
    outcome = simulate(path, plan_text(rig, strains, specimen), rig, scenario)

    assert len(outcome.points) == 10
    backbone = partial(torsion_backbone, curvature=curvature, inner=0.6 if specimen else 0.0)
    for point, level in zip(outcome.points, outcome.levels, strict=True):
        secant, _, first, damping = loop_values(backbone, point.strain / 0.8 / reference, least)
        assert point.shear_modulus_pa == pytest.approx(first * modulus, rel=0.03)
        assert point.damping == pytest.approx(damping, rel=0.07)
        assert point.secant_shear_modulus_pa == pytest.approx(secant * modulus, rel=0.04)
        assert outcome.true_peak(level) < 1.1 * point.target_strain
    assert outcome.points[-1].distortion > 10 * outcome.points[0].distortion

    model = "hyperbolic" if curvature == 1 else "modified-hyperbolic"
    assert execute(["fit", str(path), "--model", model, "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert (fit["radius"], fit["simulated"]) == ("bae", True)
    assert fit["curves"][0]["fitted_to"] == "secant"
    assert fit["curves"][0]["reference_strain"] == pytest.approx(reference, rel=0.03)


def test_a_softening_soil_flags_its_sweep_and_its_methods(tmp_path):
    scenario = scenario_text(100e6, 0.005, model="hyperbolic")
    sweep = plan_text("drnevich", [2e-4], method="sweep", coarse_steps=7, fine_steps=21)
    (point,) = simulate(tmp_path / "s", sweep, "drnevich", scenario).points
    assert {"skewed", "jump"} & set(point.flags)
    also = plan_text("drnevich", [1e-6, 5e-4], also=["decay"])
    small, large = simulate(tmp_path / "d", also, "drnevich", scenario).points
    assert (small.flags, large.flags) == ([], ["methods-disagree"])


def test_the_coast_within_a_sweep_is_not_taken_for_a_dead_drive(tmp_path):
    plan = plan_text("drnevich", [1.024e-3], method="sweep", coarse_steps=7, fine_steps=9)
    outcome = simulate(tmp_path / "r", plan, "drnevich", scenario_text(20e6, 0.05, 6))
    assert_linear(outcome.points[0], 20e6, 0.05, ["fit", "energy", "half_power"])


def test_a_band_too_wide_for_the_rig_is_narrowed_and_logged(tmp_path):
    plan = plan_text("drnevich", [2.5e-6], method="non-resonance", band="200 Hz", frequencies=3)
    outcome = simulate(tmp_path / "r", plan, "drnevich", scenario_text())
    assert_linear(outcome.points[0], 100e6, 0.02, ["fit"])
    assert any("band is narrowed" in message for _, message in outcome.events)


def test_a_hollow_specimen(tmp_path):
    plan = plan_text("rc-ts", [1e-5], HOLLOW, also=["decay"])
    outcome = simulate(tmp_path / "r", plan, "rc-ts", scenario_text(60e6, 0.03))
    assert_linear(outcome.points[0], 60e6, 0.03, ["energy", "loop", "decay"])
    twist = outcome.true_peak(outcome.levels[0]) / outcome.job.setup.strain_per_twist
    assert twist * 0.040 / 0.2 == pytest.approx(1e-5, rel=0.03)  # at the mean radius


def test_drive_compliance_is_taken_out_once_the_rig_file_has_it(tmp_path):
    stiffness = 100e6 * np.pi / 32 * 0.038**4 / 0.076
    drive = f"{10 * stiffness} N*m/rad"
    plan = plan_text("drnevich", [1e-5], also=["decay"])
    scenario = scenario_text(extra=table("[apparatus]", {"drive_stiffness": drive}))
    (unaware,) = simulate(tmp_path / "a", plan, "drnevich", scenario).points
    assert unaware.shear_modulus_pa == pytest.approx(100e6 / 1.1, rel=0.005)
    rig = rig_text(
        "drnevich", ('# drive_stiffness = "30000 N*m/rad"', f'drive_stiffness = "{drive}"')
    )
    outcome = simulate(tmp_path / "b", plan, rig, scenario)
    assert_linear(outcome.points[0], 100e6, 0.02, ["energy", "loop", "decay"])
    assert outcome.true_peak(outcome.levels[0]) == pytest.approx(1e-5, rel=0.03)


@pytest.mark.parametrize("solution", ["lumped", "thesis"])
def test_the_other_solutions_follow_their_formulas(tmp_path, solution):
    plan = plan_text("drnevich", [1e-5], USUAL["rc-ts"]) + table(
        "[reduction]", {"solution": solution}
    )
    (point,) = simulate(tmp_path / "r", plan, "drnevich", scenario_text()).points
    inertia = 0.00299103 + (1.02 * 0.035**2 / 6 if solution == "lumped" else 0)
    expected = 128 * np.pi * inertia * 0.14 * point.frequency_hz**2 / 0.07**4
    assert point.shear_modulus_pa == pytest.approx(expected, rel=0.002)


def test_a_ladder_by_decades_stops_at_a_modulus_ratio(tmp_path):
    plan = plan_text("drnevich", [1], stop_at_modulus_ratio=0.8).replace(
        '["1 m/m"]', '{ from = "1e-4 %", to = "0.1 %", points_per_decade = 2 }'
    )
    points = simulate(tmp_path / "r", plan, "drnevich", scenario_text(model="hyperbolic")).points
    # G/Gmax is 0.83 at 0.01 %, and 0.6 at the next.
    assert [p.target_strain for p in points] == pytest.approx(1e-6 * 10 ** (np.arange(6) / 2))


def test_the_small_strain_check_shows_a_changed_specimen(tmp_path):
    plan = plan_text("drnevich", [2e-6, 2e-4, 4e-4], check_above="0.01 %")
    scenario = scenario_text(model="hyperbolic")
    sound = simulate(tmp_path / "a", plan, "drnevich", scenario)
    checks = [point for point in sound.points if point.method == "small-strain-check"]
    assert [point.modulus_change for point in checks] == pytest.approx([0, 0], abs=0.003)
    assert not any(point.flags for point in sound.points)

    def weaken(outcome):  # at rest, before the last check
        outcome.world.at(
            sound.points[-1].time_s - 4, lambda: outcome.world.faults.add("specimen-fails")
        )

    last = simulate(tmp_path / "b", plan, "drnevich", scenario, prepare=weaken).points[-1]
    assert last.flags == ["specimen-changed"]
    assert last.modulus_change == pytest.approx(-0.9, abs=0.01)


def test_the_noise_uncertainty_of_a_live_point_covers_the_truth(tmp_path):
    """200 levels, each a measurement of its own under noise that outweighs every bias."""
    noise, errors = table("[noise]", {"density": "2 uV/Hz^0.5"}), []
    for seed in range(20):
        plan = plan_text("drnevich", (3e-6 * 1.06 ** np.arange(10)).tolist())
        scenario = scenario_text(150e6, 0.03, seed, noise)
        for point in simulate(tmp_path / f"{seed}", plan, "drnevich", scenario).points:
            u = point.uncertainty["noise"]
            errors.append(
                [
                    (point.shear_modulus_pa - 150e6) / u["shear_modulus_u_pa"],
                    (point.damping - 0.03) / u["damping_u"],
                ]
            )
    assert len(errors) == 200
    assert np.mean(np.abs(errors) < 2, axis=0) == pytest.approx([0.95, 0.95], abs=0.04)
