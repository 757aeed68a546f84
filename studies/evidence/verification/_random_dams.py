"""Seeded zoned dams, on which the steady solver's convergence is counted."""

from typing import Any

import numpy as np

from slope import Section

GREATEST_CONTRAST = 1e5


def random_dam(seed: int) -> Section:
    """A dam with a core, and by chance a foundation, a chimney, a blanket drain, tailwater and rain.

    The conductivities are up to `GREATEST_CONTRAST` apart, and half of the dams reach that. A third have a sharp
    free surface in every soil, a third have a retention law in every soil, and the rest mix the two.
    """
    rng = np.random.default_rng(seed)
    height = rng.uniform(6, 60)
    crest, upstream, downstream = height * rng.uniform([0.2, 2, 1.8], [0.6, 3.5, 3])
    toe = upstream + crest + downstream
    zones = _embankment(rng, height, upstream, crest, toe)
    pool_line, face_line = [(0, 0), (upstream, height)], [(upstream + crest, height), (toe, 0)]
    if rng.random() < 0.6:
        left, right, depth = -height, toe + height, height * rng.uniform(0.15, 0.8)
        zones.append(("foundation", [(left, 0), (left, -depth), (right, -depth), (right, 0)]))
        pool_line, face_line = [(left, 0), *pool_line], [*face_line, (right, 0)]
    contrast = GREATEST_CONTRAST ** min(rng.uniform(0.2, 1.8), 1)
    ranks = {"core": 0, "drain": 1, "foundation": rng.random(), "shell": rng.uniform(0.2, 1)}
    names, chance_of_law = {name for name, _ in zones}, rng.choice([0, 0.5, 1])
    ranks["shell"] = ranks["shell"] if "drain" in names else 1
    materials = {
        name: _soil(rng, 1e-8 * contrast**rank, rng.random() < chance_of_law)
        for name, rank in ranks.items()
        if name in names
    }
    boundaries: list[dict[str, Any]] = [
        {"name": "pool", "kind": "reservoir", "line": pool_line, "value": height * rng.uniform(0.5, 0.93)},
        {"name": "face", "kind": "seepage_face", "line": face_line},
    ]
    if rng.random() < 0.4:
        boundaries[1] |= {"kind": "reservoir", "value": height * rng.uniform(0, 0.2)}
    if rng.random() < 0.2:
        line = [(upstream, height), *face_line]
        boundaries.append({"name": "rain", "kind": "rain", "line": line, "value": 10 ** rng.uniform(-9, -7)})
    return Section.from_dict(
        {
            "materials": materials,
            "zones": [{"material": name, "polygon": polygon} for name, polygon in zones],
            "seepage": {"boundaries": boundaries},
        }
    )


def _embankment(
    rng: np.random.Generator, height: float, upstream: float, crest: float, toe: float
) -> list[Any]:
    top_left, top_right = upstream + crest * rng.uniform([0.05, 0.55], [0.25, 0.7])
    lean = height * rng.uniform(0, 0.5) * (rng.random() < 0.3)
    left, right = np.array([top_left, top_right]) - lean + height * rng.uniform(0.05, 0.6) * np.array([-1, 1])
    zones = [
        ("shell", [(0, 0), (left, 0), (top_left, height), (upstream, height)]),
        ("core", [(left, 0), (right, 0), (top_right, height), (top_left, height)]),
    ]
    if rng.random() < 0.4:
        width = crest * rng.uniform(0.15, 0.25)
        zones.append(
            ("drain", [(right, 0), (right + width, 0), (top_right + width, height), (top_right, height)])
        )
        right, top_right = right + width, top_right + width
    share = rng.uniform(0.04, 0.12) * (rng.random() < 0.5)
    inner = (right + share * (top_right - right), share * height)
    outer = (toe + share * (upstream + crest - toe), share * height)
    if share:
        zones.append(("drain", [(right, 0), (toe, 0), outer, inner]))
    return [*zones, ("shell", [inner, outer, (upstream + crest, height), (top_right, height)])]


def _soil(rng: np.random.Generator, conductivity: float, has_law: bool) -> dict[str, Any]:
    soil = {"unit_weight": 20, "cohesion": 5, "friction_angle": 32, "conductivity": conductivity}
    soil["conductivity_ratio"] = 10 ** min(rng.uniform(-1, 1), 0)
    # From clay to sand, the laws grow steeper with the conductivity.
    coarseness = np.log10(conductivity / 1e-8) / 5
    alpha, n = 0.2 * 50**coarseness * rng.uniform(0.5, 2), 1.1 + 2 * coarseness + rng.uniform(0, 0.5)
    laws = [{"kind": "van_genuchten", "alpha": alpha, "n": n}, {"kind": "gardner", "alpha": alpha}]
    return soil | {"retention": laws[int(rng.random() < 0.25)] if has_law else None}
