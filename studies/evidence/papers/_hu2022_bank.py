"""The reservoir bank of Hu et al. (2022): a stand-in section with the paper's rock, joints and joint sets."""

import numpy as np

from slope import BaecherNetwork, JointMaterial, JointSet, Material, Section
from surrogates import RandomVariables, normal

# 42° easing to 18°, from 3,085 m to 4,680 m over 1,920 m. The level ground at each end is assumed.
GROUND = np.array([(-500, 3085), (0, 3085), (1688, 4605), (1920, 4680), (2420, 4680)], dtype=float)
# Vertical depths. The paper gives 85-90 m for all weathering; the strongly weathered share is assumed.
STRONG_DEPTH, WEAK_DEPTH, BASE = 30, 88, 2700
# The bank faces 064° and rises along +x.
AZIMUTH = 244

# E (MPa), ν, φ and its deviation, c (kPa) and its deviation, γ.
ROCKS = {
    "strongly weathered": (10_000, 0.28, 38, 2, 120, 10, 23.5),
    "weakly weathered": (13_000, 0.26, 42, 2, 150, 20, 25),
    "fresh": (20_000, 0.25, 49, 3, 500, 40, 27),
}
# φ and its deviation, c (kPa) and its deviation, normal and shear stiffness (MPa/m).
JOINTS = {
    "J1": (30, 2, 40, 2, 8_000, 2_500),
    "J2": (33, 2, 80, 3, 10_000, 3_000),
    "J3": (38, 3, 100, 5, 13_000, 3_800),
}
# Rock, joint, dip direction, dip, Fisher's K, mean trace (m), joints per m².
SETS = [
    ("strongly weathered", "J1", 235, 67, 95, 8, 0.20),
    ("strongly weathered", "J2", 125, 45, 45, 5.5, 0.25),
    ("weakly weathered", "J1", 245, 74, 50, 15, 0.06),
    ("weakly weathered", "J2", 125, 58, 40, 5, 0.03),
    ("weakly weathered", "J3", 105, 30, 90, 5, 0.05),
    ("fresh", "J1", 236, 78, 30, 6, 0.02),
    ("fresh", "J2", 135, 55, 110, 4, 0.01),
]


def intact_section() -> Section:
    materials = {
        name: Material(weight, cohesion, friction, youngs_modulus=1e3 * modulus, poisson_ratio=ratio)
        for name, (modulus, ratio, friction, _, cohesion, _, weight) in ROCKS.items()
    }
    joint_materials = {
        name: JointMaterial(cohesion, friction, 1e3 * normal_stiffness, 1e3 * shear_stiffness)
        for name, (friction, _, cohesion, _, normal_stiffness, shear_stiffness) in JOINTS.items()
    }
    bottoms = [GROUND - [0, STRONG_DEPTH], GROUND - [0, WEAK_DEPTH], BASE]
    layers = list(zip(ROCKS, bottoms, strict=True))
    return Section.layered(GROUND, layers, materials, joint_materials=joint_materials)


def network(scale: float, seed: int) -> BaecherNetwork:
    sets = [
        JointSet(
            joint,
            within=[rock],
            dip_direction=bearing,
            dip=dip,
            fisher_k=k,
            trace_length=mean,
            density=density,
        )
        for rock, joint, bearing, dip, k, mean, density in SETS
    ]
    return BaecherNetwork(sets, azimuth=AZIMUTH, scale=scale, random_state=seed).fit(intact_section())


def strengths(*names: str) -> RandomVariables:
    """Independent normal c and φ of these rocks and joints."""
    table = {name: row[2:6] for name, row in ROCKS.items()} | {name: row[:4] for name, row in JOINTS.items()}
    marginals = {}
    for name in names:
        marginals[f"{name}.cohesion"] = normal(*table[name][2:])
        marginals[f"{name}.friction_angle"] = normal(*table[name][:2])
    return RandomVariables(marginals)
