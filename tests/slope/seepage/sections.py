"""Small flow problems that several test files share."""

import copy

from slope import Section
from studies.evidence.verification._cases import read_cases

CASES = read_cases("seepage") | read_cases("drawdown")
LOAM = {"kind": "van_genuchten", "alpha": 0.5, "n": 1.8, "theta_s": 0.4, "theta_r": 0.1}


def case(name, **seepage):
    """A verification case's section as a dict, with these keys of its seepage changed."""
    data = copy.deepcopy(CASES[name]["section"])
    data.get("seepage", {}).update(seepage)
    return data


def block(boundaries, soil=(), width=10, height=5, **seepage):
    return Section.from_dict(
        {
            "materials": {"soil": {"unit_weight": 20, "conductivity": 1e-5, **dict(soil)}},
            "zones": [{"material": "soil", "polygon": [(0, 0), (width, 0), (width, height), (0, height)]}],
            "seepage": {"boundaries": boundaries, "element_size": height / 6, **seepage},
        }
    )


def boundary(name, kind, line, value=None):
    return {"name": name, "kind": kind, "line": line} | ({} if value is None else {"value": value})


def zoned_dam(pool=8.0, **seepage):
    """A core in two shells, on a coarse mesh."""
    strength = {"unit_weight": 20, "saturated_unit_weight": 21, "cohesion": 4, "friction_angle": 30}
    return Section.from_dict(
        {
            "materials": {
                "shell": strength | {"conductivity": 1e-5, "retention": LOAM},
                "core": strength | {"conductivity": 2e-6, "retention": LOAM},
            },
            "zones": [
                {"material": "shell", "polygon": [(0, 0), (18, 0), (23, 10), (22, 10)]},
                {"material": "core", "polygon": [(18, 0), (30, 0), (25, 10), (23, 10)]},
                {"material": "shell", "polygon": [(30, 0), (46, 0), (26, 10), (25, 10)]},
            ],
            "seepage": {
                "boundaries": [
                    boundary("pool", "reservoir", [(0, 0), (22, 10)], pool),
                    boundary("face", "seepage_face", [(26, 10), (46, 0)]),
                ],
                "element_size": 1.5,
                **seepage,
            },
        }
    )
