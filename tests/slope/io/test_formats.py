import copy
import math

import numpy as np
import pytest
import shapely

from slope import SlopeWarning, read_analyses

from .files import CIRCLE, ENDS, OUTLINE, SLIDE, dxf, gsz, slim, slmd, stix, write, xz


@pytest.fixture
def read(tmp_path):
    return lambda suffix, content, **options: read_analyses(
        write(tmp_path / f"a.{suffix}", content), **options
    )


def areas(section):
    found = dict.fromkeys(section.materials, 0)
    for zone in section.zones:
        found[zone.material] += shapely.Polygon(zone.polygon, zone.holes).area
    return found


def head(section, x, y):
    return section._water.pressure_head(np.array([x], float), np.array([y], float))[0]


def test_slide_model_and_its_stored_circle(read):
    (found,) = read("slim", slim())
    section = found.section
    assert (found.method, found.factor_of_safety, found.unsupported) == ("bishop", 1.5, [])
    assert (found.surface.r, found.surface.x_range) == (20, (16.28, 42.32))
    assert areas(section) == pytest.approx({"till": 112, "clay": 744})
    assert (section.materials["clay"].cohesion, section.materials["till"].friction_angle) == (12, 28)
    assert (section.surcharges[0].x0, section.surcharges[0].q0, section.surcharges[0].angle) == (38, 15, -90)
    assert head(section, 40, 5) == pytest.approx(6.5)


def test_slide_scenarios_override_shared_materials(read):
    plain, corrected = (one.section for one in read("slmd", slmd()))
    assert corrected.materials["till"].cohesion == 8
    assert head(corrected, 40, 5) == head(plain, 40, 5)
    assert head(corrected, 40, 15) == pytest.approx(head(plain, 40, 15) / (1 + 0.125**2))


def test_slide_ru_and_a_load_on_the_face(read):
    text = SLIDE.replace("water: hu", "water: ru").replace("water: 1", "water: 0.3")
    section = read("sli", text.replace("x1: 38 y1: 18 x2: 48 y2: 18", "x1: 28 y1: 14 x2: 20 y2: 10"))[
        0
    ].section
    assert (section.materials["clay"].ru, head(section, 40, 5)) == (0.3, 0)
    assert section.surcharges[0].q0 * 8 == pytest.approx(15 * math.hypot(8, 4))


def test_slide_end_anchor(read):
    anchors = "anchor types:\n  anchor1 = type: 1 fa: 0 sp: 2 cap: 90\nanchors:\n"
    anchors += "  1 x1: 40 y1: 9 x2: 24 y2: 12 material: anchor1"
    (anchor,) = read("sli", SLIDE.replace("anchors:", anchors))[0].section.supports
    assert (anchor.start, anchor.spacing, anchor.tensile_capacity, anchor.application) == (
        (24, 12),
        2,
        90,
        "active",
    )


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("type: 0 water: 1 wtable: 1 c: 8", "type: 9 water: 1 wtable: 1 c: 8", "strength of 'till'"),
        ("uw: 19", "uw: 19 novelty: 3", "novelty"),
        ("tension crack:", "tension crack:\n  vertices: [3,6]", "tension crack"),
        ("water: hu", "water: fea", "Pore pressures"),
        ("gammaw", "design_selection: 2\n  gammaw", "Partial factors"),
        ("y1: 18 x2: 48 y2: 18", "y1: 12 x2: 48 y2: 12", "Load 1"),
        ("methods: 2", "methods: 32", "method"),
    ],
)
def test_slide_names_what_it_cannot_take(read, old, new, named):
    (text,) = read("sli", SLIDE.replace(old, new))[0].unsupported
    assert named in text


def test_geostudio_finds_the_circle_under_an_axis_point(read):
    (found,) = read("gsz", gsz())
    assert (found.name, found.method, found.factor_of_safety, found.unsupported) == ("a/b", "bishop", 1.3, [])
    assert (found.surface.xc, found.surface.yc, found.surface.r) == pytest.approx(CIRCLE)
    assert found.surface.x_range == pytest.approx(ENDS)
    assert areas(found.section) == {"soil": 750}


def line_through(*keys):
    points = "".join(f"<DataPoint>{key}</DataPoint>" for key in keys)
    return f"<DataPoints>{points}</DataPoints>"


def piezometric(*keys):
    return (
        f"<PiezometricSurfaces><PiezometricSurface><ID>1</ID>{line_through(*keys)}</PiezometricSurface>"
        '</PiezometricSurfaces><MaterialUsesPiezs><MaterialUsesPiez ID="7" UsesID="1"/></MaterialUsesPiezs>'
    )


@pytest.mark.parametrize(("water", "expected"), [("PiezoSurface", 5), ("Parent", 5), ("None", 0)])
def test_geostudio_water(read, water, expected):
    (found,) = read("gsz", gsz(piezometric(4, 3), water))
    assert (head(found.section, 25, 3), found.unsupported) == (pytest.approx(expected), [])


def test_geostudio_ponds_water_where_seepage_presses_on_the_ground(read):
    rows = "".join(f"{key},{10 * (14 - y)}\n" for key, (_, y) in enumerate(OUTLINE, 1))
    (found,) = read("gsz", gsz(water="Parent") | {"flow/001/node.csv": "Node,PoreWaterPressure\n" + rows})
    assert found.section._water.pond(np.array([5.0, 23, 40])) == pytest.approx(14)


def test_a_result_older_than_its_model_is_named(read):
    (text,) = read("gsz", gsz(piezometric(1, 2), "PiezoSurface"))[0].unsupported
    assert "pore pressures of the stored slices" in text
    members = stix()
    members["soils.json"]["Soils"][0]["VolumetricWeightAbovePhreaticLevel"] = 18
    assert "weights of the stored slices" in read("stix", members)[0].unsupported[0]


def test_geostudio_anchor_and_loads(read):
    product = """<Reinforcements><Reinforcement><ID>1</ID><Spacing>2</Spacing><BondLength>3</BondLength>
    <BondDiameter>0.2</BondDiameter><PulloutResistance>300</PulloutResistance><TensileCapacity>900</TensileCapacity>
    <PulloutReductionFactor>1.5</PulloutReductionFactor><ForceDistribution>Concentrated</ForceDistribution>
    <ShearForce>50</ShearForce></Reinforcement></Reinforcements>"""
    entry = f"""<ReinforcementLines><ReinforcementLine Reinforcement="1" Point1Id="1" Point2Id="2"/>
    </ReinforcementLines><Seismic Horizontal="0.1" Vertical=""/><Novelty>1</Novelty>
    <Surcharges><Surcharge>{line_through(5, 6)}<Pressure>18</Pressure></Surcharge></Surcharges>"""
    (found,) = read("gsz", gsz(entry, root=product))
    (anchor,), (fill,) = found.section.supports, found.section.surcharges
    assert (anchor.bond_strength, anchor.tensile_capacity) == pytest.approx((40 * math.pi, 900))
    assert (fill.x0, fill.x1, fill.q0, fill.q1, found.section.kh) == pytest.approx((35, 45, 36, 18, 0.1))
    assert [text.split(": ")[1] for text in found.unsupported] == ["Novelty.", "ShearForce."]


def test_geostudio_distributions_are_offsets(read):
    given = {
        "EffectivePhi": "Normal(Mean=1,SD=2)",
        "EffectiveCohesion": "Log Normal(Mean=3,SD=1)",
        "Ru": "Odd()",
    }
    modifiers = "".join(
        f'<Modifier><Key>Materials[7].Applied.{key}</Key><Entry Function="{function}"/></Modifier>'
        for key, function in given.items()
    )
    settings = f"<Type>Probabilistic</Type><ProbabilisticModifiers>{modifiers}</ProbabilisticModifiers>"
    (found,) = read("gsz", gsz(analysis=f"<SampleSettings>{settings}</SampleSettings>"))
    assert found.distributions["soil.friction_angle"] == {"distribution": "normal", "mean": 31, "std": 2}
    cohesion = found.distributions["soil.cohesion"]
    assert cohesion["loc"] + cohesion["scale"] * math.exp(cohesion["s"] ** 2 / 2) == pytest.approx(13)
    assert "Odd()" in found.unsupported[0]


def test_dstability_shansep_lens_and_reference_lines(read):
    (found,) = read("stix", stix(above="MohrCoulombAdvanced"))
    clay = found.section.materials["clay"]
    assert (found.factor_of_safety, found.surface.r, found.unsupported) == (0.7, 15, [])
    assert (clay.envelope.ratio, clay.envelope.pre_overburden_pressure) == (0.25, 30)
    # Without dilation, tan φ becomes sin φ and c becomes c cos φ.
    assert math.tan(math.radians(clay.above_water.friction_angle)) == pytest.approx(0.5)
    assert clay.above_water.cohesion == pytest.approx(10 * math.cos(math.radians(30)))
    assert areas(found.section) == pytest.approx({"clay": 740, "clay (2)": 10})
    assert "lens" in found.repairs[0]
    assert head(found.section, 30, 6) == pytest.approx(3)
    # Two layers of one soil vary as one.
    assert found.correlations == [("clay.envelope.ratio", "clay (2).envelope.ratio", 0.999)]


@pytest.mark.parametrize(("calculation", "ratio"), [("Probabilistic", 0.3), ("Design", 0.25334)])
def test_dstability_values_follow_the_kind_of_calculation(read, calculation, ratio):
    clay = read("stix", stix(calculation))[0].section.materials["clay"]
    assert clay.envelope.ratio == pytest.approx(ratio, abs=1e-5)


def test_dstability_yield_stress_becomes_a_pop(read):
    (found,) = read("stix", stix(state={"StateType": "YieldStress", "YieldStress": 140}))
    assert found.section.materials["clay"].envelope.pre_overburden_pressure == pytest.approx(140 - 5 * 20)


def test_dstability_soil_remembers_an_earlier_stage(read):
    members = stix()
    first = members["scenarios/a.json"]["Stages"][0]
    members["scenarios/a.json"]["Stages"].append(first | {"DecorationsId": "2", "StateId": "2"})
    members["decorations\\b.json"] = {"Id": "2", "Excavations": [{"Points": xz([(0, 18), (50, 18)])}]}
    members["states/b.json"] = {"Id": "2"}
    del members["results/a.json"]
    (found,) = read("stix", members)
    assert (found.section.bounds[3], found.surface, found.factor_of_safety) == (18, None, None)
    assert "'clay' varies from 30 to 70" in found.unsupported[0]


def test_dstability_names_what_it_cannot_take(read):
    members = stix(above="SuTable")
    load = {"Start": 45, "End": 40, "Magnitude": 9, "Spread": 30, "Consolidations": [{"Degree": 20}]}
    members["loads/a.json"] |= {"UniformLoads": [load], "Trees": [{}]}
    members["reinforcements/a.json"]["Nails"] = [{}]
    text = " ".join(read("stix", members)[0].unsupported)
    assert [word for word in ("SuTable", "spread", "20%", "Trees", "Nails") if word not in text] == []


def test_one_faulty_analysis_does_not_cost_the_others(read):
    members = stix()
    members["scenarios/b.json"] = copy.deepcopy(members["scenarios/a.json"]) | {"Id": "2", "Label": "bad"}
    members["scenarios/b.json"]["Stages"][0]["GeometryId"] = "9"
    with pytest.warns(SlopeWarning, match="bad.*geometries has no document"):
        assert len(read("stix", members)) == 1


def test_dxf_lines_are_the_tops_of_their_materials(read):
    pytest.importorskip("ezdxf")
    ground = 1000 * np.array(OUTLINE[2:])
    lines = [("G", ground[:2]), ("G", ground[1:]), ("C", [(0, 15e3), (5e4, 15e3)]), ("B", [(0, 0), (5e4, 0)])]
    lines += [("GWT", [(0, 8e3), (5e4, 8e3)]), ("L", [(5e3, 2e3), (15e3, 2e3), (1e4, 4e3), (5e3, 2e3)])]
    layers = {"G": "fill", "C": "clay", "B": "base", "GWT": "water", "L": "peat"}
    (found,) = read("dxf", dxf(lines, unit=4), layers=layers)
    assert areas(found.section) == pytest.approx({"fill": 112.5, "clay": 627.5, "peat": 10})
    assert head(found.section, 5, 5) == 3
    assert "no soil properties" in found.unsupported[0]
    assert "GWT = water" in read("dxf", dxf(lines))[0].unsupported[0]
    with pytest.raises(ValueError, match="Did you mean 'GWT'"):
        read("dxf", dxf(lines), layers={"GWTT": "water"})
