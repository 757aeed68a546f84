"""Strength reduction of jointed rock against closed forms and published factors of safety."""

import dataclasses
import warnings
from typing import Any

from slope import BaecherNetwork, JointMaterial, JointSet, Material, Section, SlopeWarning, StrengthReduction

from ..benchmarks.timing import timed
from ..markdown import markdown_table
from ._cases import read_cases

QUICK = ("plane_cohesive", "plane_friction", "rs2j01a_goodman_bray", "rs2j17_en_echelon")
ROCKS = {
    "c 100, φ 30, ψ 0": Material(25, 100, 30, youngs_modulus=1e7),
    "c 100, φ 30, ψ 30": Material(25, 100, 30, dilation_angle=30, youngs_modulus=1e7),
    "c 300, φ 0": Material(25, 300, youngs_modulus=1e7),
}


def model_of(case: dict[str, Any]) -> StrengthReduction:
    return StrengthReduction(Section.from_dict(case["section"]), sides=case["sides"])


def with_strong_joints(rock: Material, seed: int = 0) -> Section:
    """A 40 m slope with two random sets of joints that are as strong and as stiff as its rock."""
    joint = JointMaterial(rock.cohesion, rock.friction_angle, 1e7, 1e7, tensile_strength=1e4)
    section = Section.simple(40, 45, rock, depth=20, joint_materials={"joint": joint})
    sets = [JointSet("joint", dip=dip, fisher_k=30, density=0.002, trace_length=15) for dip in (-30, 70)]
    return BaecherNetwork(sets, random_state=seed).fit(section).section_


def _fitted(model: StrengthReduction) -> tuple[StrengthReduction, float, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SlopeWarning)
        _, seconds = timed(model.fit)
    return model, seconds, [str(one.message) for one in caught if one.category is SlopeWarning]


def run(quick: bool = False) -> str:
    cases = {name: case for name, case in read_cases("jointed_rock").items() if name in QUICK or not quick}
    _fitted(model_of(cases["plane_friction"]))
    rows, notes = [], []
    for case in cases.values():
        (check,) = case["checks"]
        model, seconds, causes = _fitted(model_of(case))
        error = model.factor_of_safety_ / check["fs"] - 1
        rows.append(
            [
                case["title"],
                f"{check['fs']:g} ({check['by']})",
                ", ".join(f"{other['fs']:g}" for other in case["other_published"]) or None,
                f"{model.factor_of_safety_:.3f}",
                f"{error:+.1%}",
                f"{check['tolerance']:.0%}",
                "yes" if model.converged_ and abs(error) <= check["tolerance"] else "NO",
                f"{len(model.solution_.mesh.elements):,}",
                f"{seconds:.1f}",
            ]
        )
        notes += [f"- {case['title']}: {cause}." for cause in causes]
    strong = []
    for name, rock in list(ROCKS.items())[: 1 if quick else None]:
        section = with_strong_joints(rock)
        jointed, intact = (
            _fitted(StrengthReduction(one))[0].factor_of_safety_
            for one in (section, dataclasses.replace(section, joints=()))
        )
        strong.append(
            [name, len(section.joints), f"{intact:.3f}", f"{jointed:.3f}", f"{jointed / intact - 1:+.1%}"]
        )
    header = ["case", "reference", "others", "here", "error", "tolerance", "within", "elements", "CPU s"]
    parts = [
        "## Jointed rock",
        "`StrengthReduction` with its defaults. Apart from the two closed forms, the cases are from Rocscience's "
        "RS2 joint verification manual, read second-hand from the verification pages of XSLOPE.",
        markdown_table(header, rows),
        *(["Warnings given:", "\n".join(notes)] if notes else []),
        "Joints as strong and stiff as the rock, in a 40 m slope at 45° (kPa and degrees):",
        markdown_table(["rock", "joints", "without them", "with them", "difference"], strong),
    ]
    return "\n\n".join(parts) + "\n"
