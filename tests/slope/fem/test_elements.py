import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from slope import LineLoad, Material, Section, Surcharge
from slope.fem.constitutive.elasticity import elastic_stresses, elastic_tangents
from slope.fem.discretisation.body import Body
from slope.fem.discretisation.surface_loads import SurfaceLoads
from slope.fem.solvers.continuum.equilibrium import Equilibrium
from slope.numerics.elements import Elements
from slope.numerics.frontal import Factors, dissect
from slope.numerics.mesh import mesh_section

SOIL = Material(20, 10, 30)


@pytest.mark.parametrize("size", [30, 6, 1.5, 0.6])
def test_frontal_solver_equals_scipy_on_unsymmetric_matrices(size):
    section = Section.simple(10, 45, SOIL)
    elements = Body(mesh_section(section, size)).elements
    rng, unknowns = np.random.default_rng(0), elements.unknowns
    blocks, forces = (
        rng.normal(size=(len(unknowns), 12, 12)) + 8 * np.eye(12),
        rng.normal(size=elements.n_unknowns),
    )
    rows, columns = np.repeat(unknowns, 12, axis=1).ravel(), np.tile(unknowns, 12).ravel()
    free = (rows >= 0) & (columns >= 0)
    matrix = coo_array((blocks.ravel()[free], (rows[free], columns[free]))).tocsc()
    # A matrix that has no factors must leave nothing behind for the next one.
    factors = Factors(dissect(unknowns, elements.centres)).factor(0 * blocks)
    assert not np.isfinite(factors.solve(forces)).any()
    ours = factors.factor(blocks).solve(forces)
    np.testing.assert_allclose(ours, spsolve(matrix, forces), atol=1e-10)


def test_patch_of_irregular_elements_reproduces_a_uniform_strain():
    section = Section.simple(10, 37, SOIL)
    mesh = mesh_section(section, lambda points: 3 + np.abs(points[:, 0]) / 4)
    fixed = np.zeros(mesh.nodes.shape, bool)
    whole = Elements(mesh.nodes, mesh.elements, fixed)
    fixed[mesh.boundary] = True
    inner = Elements(mesh.nodes, mesh.elements, fixed)
    properties = Body(mesh).load(section).properties
    exact = mesh.nodes @ [[1e-3, 4e-4], [-2e-4, 5e-4]] + 0.1
    moved = np.where(fixed, exact, 0)
    forces = -inner.forces(elastic_stresses(whole.strains(moved.ravel()), properties))
    factors = Factors(dissect(inner.unknowns, inner.centres)).factor(
        inner.stiffness(elastic_tangents(properties))
    )
    moved += inner.at_nodes(factors.solve(forces))
    np.testing.assert_allclose(moved, exact, atol=1e-12)
    np.testing.assert_allclose(whole.strains(moved.ravel()) - [1e-3, 5e-4, 2e-4], 0, atol=1e-12)


def test_elastic_layer_settles_as_the_closed_form_says():
    """Under its buoyant weight and a surcharge, with 3 m of water standing on it."""
    soil = Material(18, 1e6, saturated_unit_weight=21, youngs_modulus=3e4, poisson_ratio=0.25)
    options = {"surcharges": [Surcharge(0, 20, 50)], "piezometric_line": [(0, 13), (20, 13)]}
    section = Section.layered([(0, 10), (20, 10)], [("soil", 0)], {"soil": soil}, **options)
    body = Body(mesh_section(section, 3))
    problem, buoyant, modulus = Equilibrium(body, body.load(section)), 21 - 9.81, 3e4 * 0.75 / (1.25 * 0.5)
    y, depth = body.mesh.nodes[:, 1], 10 - body.elements.points[:, 1]
    settlement = (50 * y + buoyant * (10 * y - y**2 / 2)) / modulus
    np.testing.assert_allclose(body.elements.at_nodes(problem.elastic), np.c_[0 * y, -settlement], atol=1e-12)
    stresses = problem.stresses(problem.strains(0 * problem.elastic), 0.0)
    np.testing.assert_allclose(stresses, -np.outer(50 + buoyant * depth, [1 / 3, 1, 0, 1 / 3]), atol=1e-8)


@pytest.mark.parametrize("angle", [45, 90])
@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({"surcharges": [Surcharge(-3, 14, 10, 30)]}, lambda run: (0, -340)),
        ({"line_loads": [LineLoad(0, 70)]}, lambda run: (0, -70)),
        ({"piezometric_line": [(-30, 3.3), (40, 3.3)]}, lambda run: (53.41545, -647.46 - 5.341545 * run)),
    ],
)
def test_surface_loads_add_up(angle, options, total):
    section = Section.simple(10, angle, SOIL, margin=20, **options)
    mesh = mesh_section(section, 4)
    elements = Elements(mesh.nodes, mesh.elements, np.zeros(mesh.nodes.shape, bool))
    forces = SurfaceLoads(mesh, elements).forces(section).reshape(-1, 2)
    np.testing.assert_allclose(forces.sum(axis=0), total(10 * (angle == 45)), atol=1e-6)


def test_pore_pressure_and_cohesion_are_read_as_limit_equilibrium_reads_them():
    materials = {"fill": Material(16, 5), "clay": Material(18, 10, ru=0.3, cohesion_gradient=2)}
    line = [(0, 4), (20, 4)]
    section = Section.layered(
        [(0, 10), (20, 10)], [("fill", 7), ("clay", 0)], materials, piezometric_line=line
    )
    body = Body(mesh_section(section, 2))
    y, loaded = body.elements.points[:, 1], body.load(section.with_values({"water_rise": 1}))
    expected = np.where(y > 7, 0, np.maximum(9.81 * (5 - y), 0.3 * (48 + 18 * (7 - y))))
    np.testing.assert_allclose(loaded.pore_pressure, expected)
    np.testing.assert_allclose(loaded.properties["cohesion"], np.where(y > 7, 5, 10 + 2 * (7 - y)))
