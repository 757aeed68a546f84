import random
import warnings

import numpy as np
import pytest

from studies import Study, StudyError, read_soundings

from ..slope.io.files import write
from ..slope.io.test_damage import damaged
from ..surrogates.variables.test_field_fitting import sounding

GEF = """#GEFID= 1, 1, 0
#TESTID= A
#COLUMNINFO= 1, kPa, cone, 2
#COLUMNINFO= 2, m, length, 1
#COLUMNVOID= 1, 9999
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#MEASUREMENTVAR= 13, 0.8, m, pre-drilled
#EOH=
10;-0.5;!
1500;-1.0;!
9999;-1.2;!
2250;-1.5;!
"""
AGS = """"GROUP","PROJ"
"DATA","a "stray" mark"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES"
"UNIT","","","m","MN/m2"
"TYPE","ID","X","2DP","3DP"
"DATA","A","2","1.50","2.250"
"DATA","A","1","1.00","1.500"
"DATA","A","1","1.20",""
"DATA","B","1","3.00","4.000"
"""
FILES = {
    "a.gef": GEF,
    "a.ags": AGS,
    "A.csv": "Site 4\n\nDepth [cm];fs;qc (kPa)\n100;1;1500,0\n120;1;\n150;1;2250,0\n",
    "b.csv": "sounding,depth,q_c\n,m,MPa\nA,1.0,1.5\n,1.5,2.25\nB,3,4\nB,4,4\nTotal,9,9\n",
    "A.txt": "depth (m)   qc (MPa)\n1.0   1.5\n1.5  2.25\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_metres_and_megapascals(tmp_path, name, encoding):
    first, *others = read_soundings(write(tmp_path / name, FILES[name].encode(encoding)))
    assert (first.name, first.depth.tolist(), first.cone_resistance.tolist()) == ("A", [1, 1.5], [1.5, 2.25])
    assert [one.name for one in others] == ["B"] * (name in ("a.ags", "b.csv"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ags", '"**PROJ"\n"*PROJ_ID"\n', "AGS3"),
        ("a.ags", AGS[:-4], "line 11 is damaged"),
        ("a.ags", AGS.replace("MN/m2", "stone"), "unit of SCPT_RES"),
        ("a.gef", "#PROCEDURECODE= GEF-BORE-Report\n" + GEF, "not a cone test"),
        ("a.gef", GEF.replace("1500;", ""), "line 11 has 1 values"),
        ("a.csv", "depth,qc\n1,1500\n", "Check the units"),
        ("a.csv", "depth,qc\n1,2\n-1,2\n", "elevations"),
        ("a.csv", "depth,qc\n1,2,3\n", "more cells"),
        ("a.csv", "depth,qc,qc\n1,2,3\n", "two columns"),
        ("a.csv", "depth,qc\n1,2\n2,2\n1,3\n", "several tests"),
        ("a.csv", "1,2\n", "no row of headings"),
    ],
    ids=lambda value: value[:15],
)
def test_refusals(tmp_path, name, text, message):
    with pytest.raises(StudyError, match=f"{name}: .*{message}"):
        read_soundings(write(tmp_path / name, text))


@pytest.mark.parametrize("count", [60, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FILES)
def test_fuzz_gives_only_errors_that_name_the_file(tmp_path, name, count):
    rng = random.Random(count)
    for _ in range(count):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                found = read_soundings(write(tmp_path / name, damaged(FILES[name], rng)))
            assert all((np.diff(one.depth) >= 0).all() and one.cone_resistance.min() > 0 for one in found)
        except StudyError as error:
            assert name in str(error)


def test_a_misspelt_name_and_a_short_file_warn(tmp_path):
    with pytest.warns(UserWarning, match="'AA' has only one reading"):
        read_soundings(write(tmp_path / "a.csv", "name,depth,qc\nAA,1,2\nA,2,2\nA,3,2\n"))
    with pytest.warns(UserWarning, match="4 of its 9 readings"):
        read_soundings(write(tmp_path / "a.gef", GEF.replace("#EOH", "#LASTSCAN= 9\n#EOH")))


STUDY = """
estimators = ["monte_carlo"]
[section]
ground = [[0, 30], [10, 30], [20, 25], [30, 25]]
layers = [{ material = "clay", bottom = 20 }]
[section.materials.clay]
unit_weight = 18
[section.materials.clay.cohesion]
distribution = "soundings"
file = "cpt.csv"
depths = [2, 30]
cone_factor = 15
overburden_unit_weight = 18
"""


def test_a_study_takes_a_field_from_soundings(tmp_path):
    depth, strength = sounding(3, 30, 0.05, 0.8)
    rows = "".join(f"{z},{15 * su + 18 * z}\n" for z, su in zip(depth, strength, strict=True))
    write(tmp_path / "cpt.csv", "depth (m),qc (kPa)\n" + rows)
    field = Study(STUDY, directory=tmp_path).inputs.fields["clay.cohesion"]
    assert field.scale_of_fluctuation[1] == pytest.approx(0.8, rel=0.4)
    means = field.sample([(5, 29), (5, 22)], 500, random_state=0).mean(axis=0)
    assert means == pytest.approx([20 + 2 * 2, 20 + 2 * 8], rel=0.08)
    for old, new, message in [("[2, 30]", "[40, 50]", "no readings"), ("= 15", "= 0.1", "cone_factor")]:
        with pytest.raises(StudyError, match=f"clay.cohesion.*{message}"):
            Study(STUDY.replace(old, new), directory=tmp_path)
