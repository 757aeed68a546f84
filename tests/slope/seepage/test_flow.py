"""The flow against closed forms and its own invariants."""

import pickle

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slope import Section, Seepage, SeepageDisplay, SlopeWarning
from slope.seepage import _steady
from studies.evidence.verification import seepage as verification

from .sections import CASES, LOAM, block, boundary, case, zoned_dam

LEFT, RIGHT, TOP, BASE = [(0, 0), (0, 5)], [(10, 0), (10, 5)], [(0, 5), (10, 5)], [(0, 0), (10, 0)]
QUICK = (
    "bowles_toe_drain",
    "erfc_diffusion",
    "kozeny_drain",
    "rectangular_dam",
    "sheet_pile",
    "srivastava_yeh",
)


def assert_within_tolerance(name):
    for check in CASES[name]["checks"]:
        difference, tolerance = verification.miss(check, verification.answer(CASES[name], check))
        assert abs(difference) <= tolerance, check


@pytest.mark.parametrize(
    "name", [at if at in QUICK else pytest.param(at, marks=pytest.mark.slow) for at in CASES]
)
def test_published_cases(name):
    assert_within_tolerance(name)


@pytest.mark.parametrize("count", [8, pytest.param(200, marks=pytest.mark.slow)])
def test_random_dams_converge_and_balance(count):
    dams = verification.solve_random_dams(range(20_000, 20_000 + count))
    assert np.mean([flow.converged_ for flow, _ in dams]) >= 0.99
    assert all(flow.mass_balance_ < 1e-6 if flow.converged_ else warned for flow, warned in dams)


@pytest.mark.parametrize("ratio", [1, 0.02, 30])
def test_uniform_flow_is_exact_in_anisotropic_soil(ratio):
    sides = [boundary("left", "head", LEFT, 30), boundary("right", "head", RIGHT, 26)]
    across = Seepage(block(sides, {"conductivity_ratio": ratio})).fit()
    assert across.discharge("left") == pytest.approx(1e-5 * 0.4 * 5) == -across.discharge("right")
    assert across.head([(2.5, 1.3)]) == pytest.approx(29)
    assert across.exit_gradient("right") == pytest.approx(0.4)
    assert across.exit_gradient("left") == 0 and across.exit_point("left") is None
    ends = [boundary("top", "pressure_head", TOP, 10), boundary("base", "flux", BASE, 1e-6)]
    upward = Seepage(block(ends, {"conductivity_ratio": ratio})).fit()
    assert upward.head([(4, 0)]) == pytest.approx(15 + 5 * 0.1 / ratio)
    assert upward.discharge("base") == pytest.approx(1e-5)


def test_a_value_for_each_vertex_is_straight_between_them():
    ring = [(0, 0), (10, 0), (10, 5), (0, 5), (0, 0)]
    flow = Seepage(block([boundary("all", "head", ring, [20 + x - 2 * y for x, y in ring])])).fit()
    assert flow.head() == pytest.approx(20 + flow.nodes_ @ [1, -2])


@pytest.mark.parametrize("kind", ["reservoir", "head"])
@pytest.mark.parametrize("soil", [{}, {"retention": LOAM}])
def test_still_water_is_hydrostatic_above_and_below_its_level(soil, kind):
    flow = Seepage(block([boundary("pool", kind, LEFT, 2.2)], soil)).fit()
    assert flow.head() == pytest.approx(2.2, abs=0.02 if not soil else 1e-6)
    assert flow.free_surface()[0][:, 1] == pytest.approx(2.2, abs=0.02)
    assert abs(flow.discharge("pool")) < 1e-14 and flow.mass_balance_ < 1e-6


def test_kozenys_free_surface_is_his_parabola():
    x, y = Seepage(Section.from_dict(case("kozeny_drain"))).fit().free_surface()[0].T
    assert y[x < 0] == pytest.approx(np.sqrt(4 - 4 * x[x < 0]), abs=0.25)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.floats(3, 9.5))
def test_heads_depend_on_ratios_of_conductivity_and_stay_within_the_boundaries(exponent, pool):
    dam = zoned_dam(pool)
    scaled = dam.with_values(
        {f"{name}.conductivity": 10**exponent * at.conductivity for name, at in dam.materials.items()}
    )
    first, second = Seepage(dam).fit(), Seepage(scaled).fit()
    assert second.head() == pytest.approx(first.head(), abs=1e-5)
    assert second.discharge("pool") == pytest.approx(10**exponent * first.discharge("pool"), rel=1e-5)
    assert first.head().min() >= -1e-9 and first.head().max() <= pool + 1e-6


def test_a_mirrored_section_in_survey_coordinates_has_the_same_flow():
    data = zoned_dam().to_dict()
    for part, key in [(zone, "polygon") for zone in data["zones"]] + [
        (at, "line") for at in data["seepage"]["boundaries"]
    ]:
        part[key] = [(500_000 - x, 2000 + y) for x, y in part[key]]
    data["seepage"]["boundaries"][0]["value"] += 2000
    here, there = Seepage(zoned_dam()).fit(), Seepage(Section.from_dict(data)).fit()
    assert there.discharge("pool") == pytest.approx(here.discharge("pool"), rel=2e-3)
    assert there.pressure_head([(500_000 - 24, 2003)]) == pytest.approx(
        here.pressure_head([(24, 3)]), abs=0.02
    )


def test_discharge_has_no_jump_as_a_reservoir_passes_a_node():
    nodes = Seepage(zoned_dam()).fit().nodes_
    y = np.sort(nodes[np.isclose(nodes[:, 0], 2.2 * nodes[:, 1]), 1])
    level = y[y > 6][0]
    below, above = (Seepage(zoned_dam(level + step)).fit().discharge("pool") for step in (-1e-6, 1e-6))
    assert below == pytest.approx(above, rel=1e-5)


def test_rain_is_all_taken_until_it_ponds_and_is_all_accounted_for():
    storm = {"times": [1e6, 1e6, 1.01e6, 1.01e6], "values": [0, 3e-5, 3e-5, 0]}
    boundaries = [boundary("sky", "rain", TOP, storm), boundary("base", "head", BASE, 0)]
    flow = Seepage(block(boundaries, {"retention": LOAM}, initial="steady")).fit()
    ponding = flow.ponding_time("sky")
    assert 1e6 < ponding < 1.01e6
    early = (1e6 + ponding) / 2
    assert flow.volume("sky", early) == pytest.approx(10 * 3e-5 * (early - 1e6))
    assert flow.volume("sky", 1.01e6) < 0.98 * 10 * 3e-5 * 1e4
    assert flow.stored(2e6) == pytest.approx(flow.volume("sky", 2e6) + flow.volume("base", 2e6), rel=1e-5)
    assert flow.pressure_head(time=1.01e6)[flow.nodes_[:, 1] == 5].max() <= 1e-9
    assert flow.head(time=1e12) == pytest.approx(0, abs=1e-3) and flow.mass_balance_ < 1e-6


def test_continuation_reaches_the_same_flow(monkeypatch):
    section = Section.from_dict(case("duncan_wright_7_24", element_size=20))
    direct = Seepage(section).fit()
    monkeypatch.setattr(_steady, "_COLD", 0)
    continued = Seepage(section).fit()
    assert continued.n_iter_ > direct.n_iter_
    assert continued.discharge("pool") == pytest.approx(direct.discharge("pool"), rel=1e-5)


def test_a_solve_that_does_not_converge_says_so():
    # No steady flow can lift this much water out of the soil.
    boundaries = [boundary("sun", "flux", TOP, -1e-3), boundary("base", "head", BASE, 0)]
    with pytest.warns(SlopeWarning, match="did not converge") as caught:
        assert not Seepage(block(boundaries)).fit().converged_
    assert caught[0].message.code == "seepage_not_converged"


def test_plot_file_and_pickle(tmp_path):
    section = zoned_dam({"times": [0, 1e5], "values": [8, 1]}, initial="steady", duration=2e5)
    flow = pickle.loads(pickle.dumps(Seepage(section).fit()))
    for time in (0, 1e5):
        display = SeepageDisplay.from_estimator(flow, time)
        assert display.ax_.get_legend_handles_labels()[1] == ["flow lines", "free surface"]
        plt.close(display.figure_)
    flow.to_vtu(tmp_path / "flow.vtu", time=5e4)
    written = meshio.read(tmp_path / "flow.vtu")
    assert written.point_data["head"] == pytest.approx(flow.head(time=5e4))
    velocity, gradient = (written.cell_data[name][0] for name in ("velocity", "hydraulic_gradient"))
    assert ((velocity * gradient).sum(axis=1) > 0).all()
