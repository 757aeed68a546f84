"""Seeded sections with each kind of support, strength law and water, and random inputs for them."""

import numpy as np

from slope import (
    Anchor,
    Anisotropic,
    BartonBandis,
    Geosynthetic,
    HoekBrown,
    Material,
    MohrCoulomb,
    Nail,
    Pile,
    PowerCurve,
    Section,
    StrengthTable,
    StressRatio,
    Surcharge,
)
from surrogates import RandomVariables, lognormal, normal

SUPPORTS = "nails", "geogrids", "sheets", "tiebacks", "tie_rods", "piles", "micropiles"
LAWS = "hoek_brown", "power", "table", "barton_bandis", "shansep", "anisotropic"
KINDS = *SUPPORTS, *LAWS, "artesian"


def built_section(kind, seed):
    """A section of one of the `KINDS` whose factor is not far above 1, and its inputs."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    section, spreads = (_supported if kind in SUPPORTS else _with_law)(kind, rng)
    marginals = {
        name: normal(mean, spread)
        if name.endswith(("rise", "bedding_angle"))
        else lognormal(mean, cov=spread)
        for name, (mean, spread) in spreads.items()
    }
    return section, RandomVariables(marginals)


def _ground(height, angle):
    run = height / np.tan(np.radians(angle))
    return [(-2 * height, 0), (0, 0), (run, height), (run + 3 * height, height)], run


def _supported(kind, rng):
    is_pile, height = kind.endswith("piles"), rng.uniform(6, 14)
    ground, run = _ground(height, rng.uniform(25, 36) if is_pile else rng.uniform(50, 88))
    cohesion, angle = height * rng.uniform(0.5, 1.1), rng.uniform(15, 22) if is_pile else rng.uniform(26, 34)
    thrust, count = (
        0.15 * 19 * height**2,
        int(rng.integers(2, 4) if kind.startswith("tie") else rng.integers(4, 9)),
    )
    step = np.array([run, height]) / count
    head, length = step * rng.uniform(0.3, 0.7), height * rng.uniform(0.6, 1.1)
    dip = np.radians(0 if kind in ("geogrids", "sheets") else rng.uniform(8, 20))
    line = head, head + length * np.array([np.cos(dip), -np.sin(dip)])
    each = thrust / count * rng.uniform(0.8, 1.6)
    rows = {
        "count": count,
        "step": step,
        "name": "row",
        "tensile_capacity": each,
        "direction": rng.choice(["axial", "tangent"]).item(),
    }
    top = np.array([run, height]) * rng.uniform(0.35, 0.7)
    pile = top, top - (0, height * rng.uniform(0.7, 1.2))
    bond, grip = each / length * rng.uniform(1.5, 3), rng.uniform(15, 25)
    support, varied = {
        "nails": (
            Nail(*line, plate_capacity=0.6 * each, bond_strength=bond, **rows),
            {"bond_strength": (bond, 0.3)},
        ),
        "geogrids": (
            Geosynthetic(*line, interface_friction_angle=grip, **rows),
            {"interface_friction_angle": (grip, 0.15)},
        ),
        "sheets": (Geosynthetic(*line, application="active", **rows), {}),
        "tiebacks": (
            Anchor(*line, bond_strength=2 * bond, bond_length=0.4 * length, **rows),
            {"bond_strength": (2 * bond, 0.3)},
        ),
        "tie_rods": (Anchor(*line, **rows), {}),
        "piles": (Pile(*pile, spacing=3, diameter=0.8, name="row"), {"diameter": (0.8, 0.1)}),
        "micropiles": (
            Pile(*pile, shear_capacity=thrust / 3, name="row"),
            {"shear_capacity": (thrust / 3, 0.25)},
        ),
    }[kind]
    section = Section.layered(
        ground,
        [("soil", height * rng.uniform(-0.3, 0.3)), ("base", -1.2 * height)],
        {"soil": Material(19, cohesion, angle), "base": Material(19, 1.3 * cohesion, angle)},
        supports=[support],
        surcharges=[Surcharge(run + 1, run + height, 12)] * int(rng.integers(2)),
    )
    varied |= {} if is_pile else {"tensile_capacity": (each, 0.2)}
    spreads = {f"row.{name}": value for name, value in varied.items()}
    return section, spreads | {"soil.cohesion": (cohesion, 0.3), "soil.friction_angle": (angle, 0.12)}


def _with_law(kind, rng):
    is_soft, height = kind in ("shansep", "artesian"), rng.uniform(6, 30)
    ground, run = _ground(height, rng.uniform(18, 26) if is_soft else rng.uniform(35, 55))
    stress = 20 * height
    law, varied = {
        "hoek_brown": (HoekBrown(8 * stress, 30, 8, 0.3), {"ucs": 0.3, "gsi": 0.15, "mi": 0.15}),
        "power": (PowerCurve(0.7 * stress**0.25, 0.75), {"a": 0.15, "b": 0.03}),
        "table": (
            StrengthTable(stress * np.array([(0, 0.02), (0.1, 0.12), (0.4, 0.3), (1, 0.55)])),
            {"scale": 0.2},
        ),
        "barton_bandis": (
            BartonBandis(8, 100 * stress, 26),
            {"jrc": 0.25, "jcs": 0.3, "residual_angle": 0.1},
        ),
        "shansep": (
            StressRatio(0.25, 0.02 * stress, 1.2, 0.85, 0.15 * stress),
            {"ratio": 0.15, "pre_overburden_pressure": 0.3},
        ),
        "anisotropic": (
            Anisotropic(rng.uniform(5, 30), 0.02 * stress, 20, 5, 20),
            {"bedding_angle": 5, "friction_angle": 0.15},
        ),
        "artesian": (None, {}),
    }[kind]
    own = (0.06 * stress, 35) if kind == "anisotropic" else (0.02 * stress, 26) if law is None else ()
    left, right, low = ground[0][0], ground[-1][0], -0.1 * height
    soil = Material(
        20,
        *own,
        envelope=law,
        above_water=MohrCoulomb(0.02 * stress, 30) if kind == "shansep" else None,
        piezometric_line=("phreatic", "sand") if is_soft else None,
    )
    section = Section.layered(
        ground,
        [("soil", -height * rng.uniform(0.25, 0.6)), ("base", -1.2 * height)],
        {"soil": soil, "base": Material(20, 0.01 * stress, 36, piezometric_line="sand" if is_soft else None)},
        piezometric_line=[(left, low), (0, low), (run, height * rng.uniform(0, 0.5)), (right, 0.5 * height)],
        piezometric_lines={"sand": [(left, 0.08 * height), (right, 0.3 * height)]} if is_soft else {},
    )
    spreads = {f"soil.envelope.{name}": (getattr(law, name), spread) for name, spread in varied.items()}
    spreads |= {"piezometric_lines.sand.rise": (0, 0.04 * height)} if is_soft else {}
    spreads |= {"soil.friction_angle": (26, 0.12)} if law is None else {}
    return section, spreads | {"water_rise": (0, 0.04 * height), "soil.unit_weight": (20, 0.04)}
