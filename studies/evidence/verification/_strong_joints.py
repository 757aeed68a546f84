"""Slopes whose joints are as strong and as stiff as their rock, and so should change nothing."""

import dataclasses

import numpy as np

from slope import BaecherNetwork, Joint, JointMaterial, JointSet, Material, ParallelSet, Section

_MODULUS = 1e7


def rock_of(
    cohesion: float, friction: float, dilation: float = 0.0, tension: float | None = None
) -> Material:
    return Material(
        25, cohesion, friction, dilation_angle=dilation, youngs_modulus=_MODULUS, tensile_strength=tension
    )


def slope_of(height: float, angle: float, rock: Material) -> Section:
    """It has no joints yet. Their material, ``"J"``, is as stiff as a metre of the rock."""
    tension = 1e5 if rock.tensile_strength is None else rock.tensile_strength
    like_rock = JointMaterial(
        rock.cohesion, rock.friction_angle, _MODULUS, _MODULUS, tensile_strength=tension
    )
    return Section.simple(height, angle, rock, joint_materials={"J": like_rock})


def with_toe_joint(section: Section, dip: float) -> Section:
    _, _, right, top = section.bounds
    rise = np.tan(np.radians(dip))
    run = min(top / rise, right)
    return dataclasses.replace(section, joints=[Joint("J", ((0, 0), (run, run * rise)))])


def with_network(section: Section, dips: tuple[float, ...], seed: int = 0) -> Section:
    height = section.bounds[3]
    sets = [
        JointSet("J", dip=dip, fisher_k=30, density=3 / height**2, trace_length=0.4 * height) for dip in dips
    ]
    return BaecherNetwork(sets, random_state=seed).fit(section).section_


def random_slope(seed: int) -> tuple[float, Section]:
    """A face angle, and its section with one joint from the toe, two parallel sets or two random ones."""
    random = np.random.default_rng(seed)
    height, angle, friction = random.uniform([10, 25, 15], [100, 75, 42]).round()
    cohesion = round(25 * height * random.uniform(0.03, 0.2) * (angle / 50) ** 1.5)
    rock = rock_of(cohesion, friction, friction * (seed % 4 == 0), 0.0 if random.random() < 1 / 3 else None)
    section, dips = slope_of(height, angle, rock), tuple(random.uniform(-80, 80, 2))
    if seed % 3 == 0:
        return angle, with_toe_joint(section, random.uniform(0.4, 0.9) * angle)
    if seed % 3 == 1:
        return angle, with_network(section, dips, seed)
    sets = [ParallelSet("J", dip=dip, spacing=random.uniform(0.25, 0.7) * height) for dip in dips]
    return angle, BaecherNetwork(sets).fit(section).section_


def steep_slope(seed: int) -> tuple[float, Section]:
    """A steep face in rough, weak rock, with a joint from the toe near the plane that yields first."""
    random = np.random.default_rng(seed)
    angle, friction = random.uniform([55, 28], [88, 46])
    rock = rock_of(25 * 50 * random.uniform(0.02, 0.12), friction, tension=0.0 if seed % 2 else None)
    dip = angle - 45 + friction / 2 + random.uniform(-10, 10)
    return angle, with_toe_joint(slope_of(50, angle, rock), dip)
