import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from slope import (
    FiniteElementDisplay,
    Material,
    ReductionCurveDisplay,
    Section,
    SlipSurfaceStress,
    StrengthReduction,
)
from slope.fem._warnings import MESSAGES

SECTION = Section.simple(10, 40, Material(20, 20, 20), depth=4, margin=14)


@pytest.fixture(scope="module")
def model():
    yield StrengthReduction(SECTION, element_size=3, features=["soil.cohesion"]).fit()
    plt.close("all")


@pytest.mark.parametrize("kind", ["shear_strain", "mesh", "displacements", "yielded"])
def test_each_kind_draws_the_row_that_it_is_given(model, kind):
    display = FiniteElementDisplay.from_estimator(model, [30], kind=kind)
    display.figure_.canvas.draw()
    assert f"{model.predict([[30]])[0]:.3f}" in display.ax_.get_title(loc="right")
    assert display.ax_.collections or display.ax_.lines


def test_curve_climbs_to_the_factor(model):
    moved, factors = ReductionCurveDisplay.from_estimator(model).ax_.lines[0].get_data()
    assert (np.diff(moved) > 0).all()
    assert factors[0] < 0.7 * factors.max()
    assert factors.max() == pytest.approx(model.factor_of_safety_)


def test_arc_is_drawn_and_wrong_requests_are_refused(model):
    arcs = SlipSurfaceStress(SECTION, element_size=4).fit()
    assert "critical arc" in FiniteElementDisplay.from_estimator(arcs).ax_.get_legend_handles_labels()[1]
    with pytest.raises(ValueError, match="does not reduce"):
        ReductionCurveDisplay.from_estimator(arcs)
    with pytest.raises(ValueError, match="shear_strain"):
        FiniteElementDisplay.from_estimator(model, kind="strain")


def test_vtu_reads_back(model, tmp_path):
    meshio, solution = pytest.importorskip("meshio"), model.solution_
    solution.to_vtu(tmp_path / "slope.vtu")
    read = meshio.read(tmp_path / "slope.vtu")
    np.testing.assert_array_equal(read.cells_dict["triangle6"], solution.mesh.elements)
    np.testing.assert_allclose(read.point_data["displacement"][:, :2], solution.displacements)
    assert read.cell_data["stress_yy"][0].min() == pytest.approx(-20 * 13, rel=0.15)


def test_vtu_without_meshio_names_the_extra(model, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(ImportError, match=r"\[vtu\]"):
        model.solution_.to_vtu(tmp_path / "slope.vtu")


def test_every_warning_has_a_code_that_the_manual_explains():
    root = Path(__file__).parents[3]
    files = [
        file
        for folder in ("fem", "network", "numerics/mesh")
        for file in (root / "slope" / folder).rglob("*.py")
    ]
    calls = [
        line
        for file in files
        for line in file.read_text("utf-8").splitlines()
        if re.match(r"\s+warn\(", line)
    ]
    assert all("code=" in call for call in calls)
    manual = "".join(
        (root / "docs" / page).read_text("utf-8") for page in ("finite-elements.md", "jointed-rock.md")
    )
    for code in [*MESSAGES, *re.findall(r'code="(\w+)"', "".join(calls))]:
        assert f"| `{code}` |" in manual
