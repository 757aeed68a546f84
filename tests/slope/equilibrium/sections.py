"""Sections for the tests to share."""

import warnings
from contextlib import contextmanager

import numpy as np

from slope import LineLoad, Material, Section, Surcharge, TensionCrack

SOIL = Material(unit_weight=20, cohesion=10, friction_angle=30)
EXAMPLE = Section.simple(10, 45, SOIL)


@contextmanager
def warns(*codes):
    """The block gives warnings of just these codes."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield caught
    given = {getattr(item.message, "code", str(item.message)) for item in caught}
    assert given == set(codes), f"{given}, not {codes}"


def random_section(seed):
    """A benched, layered slope that may be wet, ponded, loaded, cracked or shaken."""
    rng = np.random.default_rng(seed)
    height = rng.uniform(6, 30)
    ground = [(-2.5 * height, 0.0), (0.0, 0.0)]
    for share in rng.dirichlet(np.full(rng.integers(1, 4), 3.0)):
        x, y = ground[-1]
        ground.append((x + share * height / np.tan(np.radians(rng.uniform(18, 55))), y + share * height))
        ground.append((ground[-1][0] + rng.uniform(0.1, 0.4) * height, ground[-1][1]))
    ground[-1] = (ground[-1][0] + 2.5 * height, height)
    left, right, crest = ground[0][0], ground[-1][0], ground[-2][0]
    depths = np.sort(rng.uniform(-0.5, 0.8, rng.integers(1, 4)))[::-1] * height
    tilt = rng.uniform(-0.05, 0.1)
    layers = [(f"m{i}", [(left, y + tilt * left), (right, y + tilt * right)]) for i, y in enumerate(depths)]
    layers.append((f"m{len(layers)}", -1.1 * height))
    materials = {
        name: Material(
            rng.uniform(17, 21),
            height * rng.uniform(0.2, 2.5),
            rng.choice([0, 1, 1, 1]) * rng.uniform(12, 36),
            saturated_unit_weight=rng.choice([None, 21.5]),
            ru=rng.choice([0, 0, 0.2]),
            cohesion_gradient=rng.choice([0, 0, 1.0]),
        )
        for name, _ in layers
    }
    toe_water = height * rng.choice([-0.2, 0, 0.3])
    water = [(left, toe_water), (0, toe_water), (crest, max(toe_water, 0.5 * height)), (right, 0.6 * height)]
    return Section.layered(
        ground,
        layers,
        materials,
        piezometric_line=water,
        kh=rng.choice([0, 0, 0.12]),
        surcharges=[Surcharge(crest + 1, crest + height / 2, 25.0)] * rng.integers(2),
        line_loads=[LineLoad(crest + height / 3, 20.0)] * int(rng.random() < 0.25),
        tension_crack=TensionCrack(0.1 * height, 0.5) if rng.random() < 0.25 else None,
    )


def transformed(section, sign=1, dx=0.0, dy=0.0):
    """The section mirrored (``sign=-1``) and moved."""

    def move(points):
        return [(sign * x + dx, y + dy) for x, y in points]

    data = section.to_dict()
    for zone in data["zones"]:
        zone["polygon"] = move(zone["polygon"])
    if "piezometric_line" in data:
        data["piezometric_line"] = move(data["piezometric_line"])
    for line in data.get("piezometric_lines", {}).values():
        line["points"] = move(line["points"])
    for support in data.get("supports", ()):
        support["start"], support["end"] = move([support["start"], support["end"]])
        if "step" in support:
            support["step"][0] *= sign
    for load in [*data.get("surcharges", ()), *data.get("line_loads", ())]:
        load["angle"] = -90 + sign * (load.get("angle", -90) + 90)
    for strip in data.get("surcharges", ()):
        strip["x0"], strip["x1"] = sorted(sign * strip[end] + dx for end in ("x0", "x1"))
    for load in data.get("line_loads", ()):
        load["x"] = sign * load["x"] + dx
    return Section.from_dict(data)
