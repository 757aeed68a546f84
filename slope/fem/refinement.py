"""Meshes that are refined along the failure until the factor settles."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np
import shapely

from .._warning import warn
from ..numerics.elements import Array
from ..numerics.mesh import Mesh, mesh_section, size_for
from ..section import Section
from .analysis import Analysis, Options, slip_shares, solve
from .constitutive.mohr_coulomb import LAME
from .discretisation.body import Body
from .discretisation.surface_loads import line_load_width, relief
from .discretisation.values import Rows
from .solvers.collapse import Collapse
from .solvers.continuum.reduction import Restart, reduce_strength
from .solvers.jointed import shears_rock

MOST_ELEMENTS, MOST_REFINEMENTS = 12_000, 6
_FIRST_MESH_ERROR = 0.15
# About what the second halving takes from a band in rock.
_USUAL_STEP = 0.02
_MARKED_SHARE, _GRADING, _MOST_MODES = 0.9, 0.3, 3


def starting_mesh(section: Section) -> Mesh:
    """Five elements up every face (ten with joints), and fine under loads, so that no mode of failure is hidden."""
    height, features = relief(section), list(_features(section))
    # Joints cut the rock into slabs and bridges, which a coarse mesh leaves one element thick.
    largest = size_for(section, 1200) if section.joints else max(size_for(section, 200), height / 5)
    if not features:
        return mesh_section(section, largest)
    shapes, sizes = np.array([shape for shape, _ in features]), np.array([size for _, size in features])
    sizes = np.maximum(sizes, height / 40) / (2 if section.joints else 1)

    def size(points: Array) -> Array:
        distance = shapely.distance(shapely.points(points)[:, None], shapes)
        return np.minimum((sizes + _GRADING * distance).min(axis=1), largest)

    return mesh_section(section, size)


def _features(section: Section) -> Iterator[tuple[shapely.Geometry, float]]:
    ground = section.ground
    run, climb = np.diff(ground, axis=0).T
    for least in (3, 35):
        kinds = np.sign(climb) * (np.degrees(np.arctan2(np.abs(climb), run)) > least)
        for kind, group in groupby(range(len(kinds)), key=kinds.__getitem__):
            segments = list(group)
            face = ground[segments[0] : segments[-1] + 2]
            if kind and np.ptp(face[:, 1]) > relief(section) / 40:
                yield shapely.LineString(face), np.ptp(face[:, 1]) / 5
    ends = [(x, (strip.x1 - strip.x0) / 4) for strip in section.surcharges for x in (strip.x0, strip.x1)]
    for x, size in ends + [(load.x, line_load_width(section) / 2) for load in section.line_loads]:
        if ground[0, 0] < x < ground[-1, 0]:
            yield shapely.Point(x, np.interp(x, *ground.T)), size


def refined(
    body: Body, rows_on: Callable[[Body], Rows], options: Options, tol: float, probes: Array
) -> Analysis:
    """Halve the elements along the failure until a halving moves the factor by less than ``tol``.

    Those of the ``probes`` (rows of features) that fail somewhere else have their failures refined as well.
    """
    # A jointed mesh starts one halving finer, and a run on it costs too much to spend on probes.
    jointed = bool(body.section.joints)
    probes = probes[:0] if jointed else probes
    contested = not jointed
    best: Analysis | None = None
    history: list[tuple[int, float]] = []
    for level in range(jointed, MOST_REFINEMENTS + 1):
        rows = rows_on(body)
        own = solve(body, rows.own, options, best.own if best and jointed else None)
        # Non-associated flow can be less stable on a finer mesh, and rows need one on which it settles.
        if best is not None and _quality(own) < min(_quality(best.own), 2 if level > 2 else 1):
            break
        history = [*history, (len(body.mesh.elements), own.factor)]
        change = (
            abs(history[-2][1] / own.factor - 1) if best and best.own.converged and own.factor else np.nan
        )
        shares = slip_shares(body, own)
        best = Analysis(body, rows, options, own, float(shares @ body.mesh.sizes), change, history)
        if not own.factor or (level > jointed and not own.converged) or _is_fine_enough(best, level, tol):
            break
        marked, probes = _marked(best, shares, probes)
        if contested:
            rival = _rival(best, shares, _FIRST_MESH_ERROR / 2**level)
            marked, contested = marked | rival, bool(rival.any())
        if len(marked) + 4 * marked.sum() > MOST_ELEMENTS:
            break
        body = Body(body.section, body.mesh.refine(marked)[0], body.sides, body.heading, body.dilation_length)
    assert best is not None
    if best.own.factor and not best.mesh_error <= tol:
        moved = "" if np.isnan(best.mesh_error) else f"; the last halving moved it by {best.mesh_error:.1%}"
        where = f"refinement stopped at {best.history[-1][0]:,} elements"
        warn(f"{where} before the factor had settled, so it may read high{moved}")
    return best


def _is_fine_enough(analysis: Analysis, level: int, tol: float) -> bool:
    """``level`` counts the halvings from five elements up a face."""
    if level != 2:
        return level > 2 and analysis.mesh_error <= tol
    # Two coarse meshes can agree by chance, and with joints there has been no third.
    unsure = bool(analysis.body.section.joints) and shears_rock(analysis.body, analysis.own)
    return max(analysis.mesh_error, _USUAL_STEP * unsure) <= tol / 2


def _quality(collapse: Collapse) -> int:
    """0 if it stalled, 1 if it ended only near balance, 2 if it settled."""
    rough = isinstance(collapse.restart, Restart) and collapse.restart.last.error > 1e-4
    return 2 - int(rough) if collapse.converged else 0


def _marked(analysis: Analysis, shares: Array, probes: Array) -> tuple[Array, Array]:
    """The elements to refine, and the probes that add to them."""
    body, kept = analysis.body, []
    marked, size = _bulk(shares), shares @ body.mesh.sizes
    if not len(probes):
        return marked, probes
    found = [solve(body, analysis.rows(row)[0], analysis.options, analysis.own) for row in probes]
    others = np.array([slip_shares(body, collapse) for collapse in found])
    for _ in range(_MOST_MODES):
        missed = others @ ~marked
        if missed.max() < (0.3 if len(analysis.history) == 1 else 0.15):
            break
        kept.append(int(missed.argmax()))
        # A failure that is already in elements as fine as the section's own needs no more.
        marked |= _bulk(others[kept[-1]]) & (body.mesh.sizes > size / 2)
        others[kept[-1]] = 0
    return marked, probes[kept]


def _rival(analysis: Analysis, shares: Array, margin: float) -> Array:
    """The elements of another failure within ``margin`` of this one, which might govern once it is refined.

    It shows when the soil along this failure is made that much stronger.
    """
    body, options, loaded = analysis.body, analysis.options, analysis.own.restart.loaded
    corners = body.mesh.elements[:, :3]
    near = np.isin(corners, corners[_bulk(shares)]).any(axis=1)
    properties = loaded.properties.copy()
    properties[np.repeat(near, 3), :LAME] *= 1 + margin
    stronger = loaded._replace(properties=properties)
    other = reduce_strength(body, stronger, davis=options.davis, max_iter=min(options.max_iter, 20))
    others = slip_shares(body, other)
    return _bulk(others) & (other.converged and others @ near < 0.5)


def _bulk(shares: Array) -> Array:
    """The fewest elements that hold most of the shear."""
    ordered = np.sort(shares)[::-1]
    last = min(int(np.searchsorted(np.cumsum(ordered), _MARKED_SHARE)), len(shares) - 1)
    return shares >= ordered[last] * (1 - 1e-6)
