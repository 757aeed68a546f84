"""Small files in each program's format. The GeoStudio and D-Stability ones hold the same 10 m slope."""

import json
import struct
import zipfile
from pathlib import Path

import numpy as np

SLIDE = (Path(__file__).parents[3] / "docs" / "files" / "cutting.sli").read_text()
OUTLINE = [(0, 0), (50, 0), (50, 20), (30, 20), (20, 10), (0, 10)]
# A circle through the toe, and the x of its ends.
CIRCLE, ENDS = (20, 25, 15), (20, 20 + 200**0.5)


def write(path, content):
    """Text, or an archive from a dict of members."""
    if not isinstance(content, dict):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in content.items():
            archive.writestr(name, json.dumps(member) if isinstance(member, dict) else member)
    return path


def slim(text=SLIDE, factor=1.5):
    stored = f"25 28 20 16.28 10 42.32 18 {factor} bishop simplified"
    return {"a.sli": text, "a.s01": f"* Global Minimum FS (xc,yc,r,x1,y1,x2,y2,fs,name)\n{stored}\n* End\n"}


def slmd():
    shared = (
        "shared model description:\n  units: metric\n"
        + SLIDE[SLIDE.index("material types") : SLIDE.index("vertices")]
    )
    own = SLIDE.replace(
        "type: 0 water: 1 wtable: 1 c: 8 phi: 28 uw: 19 hutype: 0", "water: 1 wtable: 1, hutype: 1"
    )
    index = 'model_name: "G"\n' + "".join(f'sc_name: "{at}"\nsc_filename: "{at}.slsc"\n' for at in "ab")
    return {"m.slmm": index, "m.slsp": shared, "a.slsc": SLIDE, "b.slsc": own}


def slices(n=20):
    """The left and right ends of each base, and the slice's weight at 20 kN/m³."""
    x = np.linspace(*ENDS, n + 1)
    y = CIRCLE[1] - np.sqrt(CIRCLE[2] ** 2 - (x - CIRCLE[0]) ** 2)
    heights = np.minimum(x - 10, 20) - y
    weights = 10 * (heights[1:] + heights[:-1]) * np.diff(x)
    return np.column_stack([x[:-1], y[:-1], x[1:], y[1:], weights]).tolist()


def gsz(entry="", water="None", analysis="", root=""):
    points = "".join(
        f'<Point ID="{key}"' + f' X="{x}"' * bool(x) + f' Y="{y}"/>' for key, (x, y) in enumerate(OUTLINE, 1)
    )
    model = f"""<?xml version="1.0"?><GSIData Version="11.05" AppVersion="23.1"><Analyses>
    <Analysis><ID>1</ID><Name>a/b</Name><Kind>SLOPE/W</Kind><Method>Bishop</Method><ParentID>2</ParentID>{analysis}
    </Analysis><Analysis><ID>2</ID><Name>flow</Name><Kind>SEEP/W</Kind></Analysis></Analyses>
    <Contexts><Context><AnalysisID>1</AnalysisID><GeometryUsesMaterials>
    <GeometryUsesMaterial ID="Regions-1" Entry="7"/></GeometryUsesMaterials></Context></Contexts>
    <Geometries><Geometry><Points>{points}</Points>
    <Regions><Region><ID>1</ID><PointIDs>1,2,3,4,5,6</PointIDs></Region></Regions></Geometry></Geometries>
    <Materials><Material><ID>7</ID><Name>soil</Name><SlopeModel>MohrCoulomb</SlopeModel><StressStrain>
    <UnitWeight>20</UnitWeight><CohesionPrime>10</CohesionPrime><PhiPrime>30</PhiPrime></StressStrain></Material>
    </Materials><StabilityItems><StabilityItem><AnalysisID>1</AnalysisID><Entry><DataPoints>
    <DataPoint Number="1" X="25" Y="15"/><DataPoint Number="2" X="40" Y="12"/><DataPoint Number="3" Y="8"/>
    <DataPoint Number="4" X="50" Y="8"/><DataPoint Number="5" X="35" Y="22"/><DataPoint Number="6" X="45" Y="21"/>
    </DataPoints>{entry}</Entry></StabilityItem></StabilityItems>
    <WaterItems><WaterItem><AnalysisID>1</AnalysisID><Entry><ResultInputInfo><Option>{water}</Option>
    </ResultInputInfo><UnitWaterWeight>10</UnitWaterWeight></Entry></WaterItem></WaterItems>{root}</GSIData>"""
    columns = "XLeft,YBackBotLeft,XRight,YBackBotRight,ColumnWeight,PoreWaterPressure\n"
    header = (
        b"ply\nformat binary_little_endian 1.0\nelement version 1\nproperty ushort major\nelement node 6\n"
    )
    return {
        "model.xml": model,
        # The centre is an axis point's, and not the circle's.
        "a&3b/001/slip_surface.csv": "SlipNum,SlipFOS,SlipCenterX,SlipCenterY,SlipRadiusX\n1,994,,,\n2,1.3,9,30,15\n",
        "a&3b/001/column_2.csv": columns + "".join(",".join(map(str, row)) + ",\n" for row in slices()[::-1]),
        "flow/Mesh.ply": header
        + b"property double x\nproperty double y\nend_header\n"
        + struct.pack("<H12d", 1, *np.ravel(OUTLINE)),
        "flow/001/node.csv": "Node,PoreWaterPressure\n"
        + "".join(f"{key},{10 * (8 - y)}\n" for key, (_, y) in enumerate(OUTLINE, 1)),
    }


def xz(points):
    return [{"X": x, "Z": z} for x, z in points]


def stix(calculation="Deterministic", above="Su", state=None):
    """Its members as dicts, for a test to change. A lens lies over its host, clear of the circle."""
    random = {"IsProbabilistic": True, "Mean": 0.3, "StandardDeviation": 0.03}
    soil = {
        "Id": "s",
        "Code": "clay",
        "IsProbabilistic": True,
        "VolumetricWeightAbovePhreaticLevel": 20,
        "VolumetricWeightBelowPhreaticLevel": 21,
        "ShearStrengthModelTypeAbovePhreaticLevel": above,
        "ShearStrengthModelTypeBelowPhreaticLevel": "Su",
        "MohrCoulombAdvancedShearStrengthModel": {"Cohesion": 10, "FrictionAngle": 30, "Dilatancy": 0},
        "SuShearStrengthModel": {
            "ShearStrengthRatio": 0.25,
            "ShearStrengthRatioStochasticParameter": random,
            "StrengthIncreaseExponent": 0.8,
        },
    }
    parts = "Geometry", "SoilLayers", "Decorations", "Waternet", "State", "Loads", "Reinforcements"
    stage = {f"{part}Id": "1" for part in parts}
    layers = [{"Id": "host", "Points": xz(OUTLINE)}, {"Id": "lens", "Points": xz([(5, 2), (15, 2), (10, 4)])}]
    state_point = {"Id": "p", "LayerId": "host", "Point": {"X": 40, "Z": 15}}
    bases = [
        {
            "BottomLeft": {"X": x0, "Z": y0},
            "BottomRight": {"X": x1, "Z": y1},
            "Width": x1 - x0,
            "Weight": weight,
        }
        | {"TotalPorePressure": 0}
        for x0, y0, x1, y1, weight in slices()
    ]
    documents = {
        "scenarios": {"Stages": [stage], "Calculations": [{"CalculationSettingsId": "1", "ResultId": "1"}]},
        "geometries": {"Layers": layers},
        "soillayers": {"SoilLayers": [{"LayerId": key, "SoilId": "s"} for key in ("host", "lens")]},
        "decorations": {"Excavations": []},
        "waternets": {
            "UnitWeightWater": 10,
            "PhreaticLineId": "a",
            "HeadLines": [
                {"Id": "a", "Points": xz([(9, 8)])},
                {"Id": "b", "Points": xz([(0, 10), (50, 10)])},
            ],
            "ReferenceLines": [{"TopHeadLineId": "b", "BottomHeadLineId": None, "Points": xz([(3, 4)])}],
        },
        "states": {"StatePoints": [state_point | {"Stress": state or {"StateType": "Pop", "Pop": 30}}]},
        "loads": {"UniformLoads": []},
        "reinforcements": {"Nails": []},
        "calculationsettings": {"AnalysisType": "Bishop", "CalculationType": calculation}
        | {"ModelFactorMean": 1, "ModelFactorStandardDeviation": 0},
        "results": {"FactorOfSafety": 0.7, "Points": xz([(ENDS[0], 10), (ENDS[1], 20)]), "Slices": bases}
        | {"Circle": {"Center": {"X": CIRCLE[0], "Z": CIRCLE[1]}, "Radius": CIRCLE[2]}},
    }
    return {f"{name}/a.json": {"Id": "1"} | document for name, document in documents.items()} | {
        "projectinfo.json": {"ContentVersion": "2"},
        "soils.json": {"Soils": [soil]},
        "soilcorrelations.json": {"SoilCorrelations": []},
    }


def dxf(lines, unit=6):
    """From pairs of a layer and its points."""
    text = f"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1024\n9\n$INSUNITS\n70\n{unit}\n"
    text += "0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
    for layer, points in lines:
        text += f"0\nLWPOLYLINE\n100\nAcDbEntity\n8\n{layer}\n100\nAcDbPolyline\n90\n{len(points)}\n"
        text += "".join(f"10\n{x}\n20\n{y}\n" for x, y in points)
    return text + "0\nENDSEC\n0\nEOF\n"
