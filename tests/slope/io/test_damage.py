"""Untidy geometry is repaired, and a damaged or hostile file gets a clear error."""

import json
import random
import re
import warnings
from itertools import pairwise

import numpy as np
import pytest
import shapely

from slope import read_analyses
from slope.io import _files
from slope.io._repair import outline, set_zones
from slope.io.analysis import Draft

from .files import OUTLINE, SLIDE, dxf, gsz, slim, slmd, stix, write

SAMPLES = {
    "sli": SLIDE,
    "slim": slim(),
    "slmd": slmd(),
    "gsz": gsz(water="Parent"),
    "stix": stix(),
    "dxf": dxf([("ground", OUTLINE[2:]), ("water", [(0, 8), (50, 8)])]),
}
NEST = "<a>" * 99 + "</a>" * 99


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.sli", "Input file for D-Settlement : Settlement of soil.\n[INPUT DATA]", "D-Settlement"),
        ("a.sli", SLIDE.replace("version: 9.0", "version: 12.1"), "version, 12.1, is not known"),
        ("a.sli", SLIDE[: SLIDE.index("forces")], "cut short"),
        ("a.sli", SLIDE.replace("c: 12", "c: 1,2"), "c of 'clay' should be a number"),
        ("a.sli", SLIDE.replace("  6  vertices: [1,7,8] material: soil2\n", ""), "do not fill"),
        ("a.gsz", "PK\x03\x04 and no more", "damaged"),
        ("a.gsz", {"a.xml": '<GSIData Version="8.1"/>'}, "version 8.1"),
        ("a.gsz", {"a.xml": '<!DOCTYPE a [<!ENTITY b "c">]><GSIData>&b;</GSIData>'}, "entities"),
        ("a.gsz", {"a.xml": NEST}, "nested too deeply"),
        ("a.stix", {"projectinfo.json": "[" * 200_000}, "nested too deeply"),
        ("a.stix", {"projectinfo.json": {"ContentVersion": "3"}}, "version, 3"),
        ("a.txt", "", "kind is not known"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read_analyses(write(tmp_path / name, content))


@pytest.mark.parametrize("limit", ["MAX_MEMBER_BYTES", "MAX_UNPACKED_BYTES", "MAX_MEMBERS"])
def test_an_archive_is_capped(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(_files, limit, 5)
    with pytest.raises(ValueError, match="more than"):
        read_analyses(write(tmp_path / "a.stix", stix()))


def test_a_path_in_a_file_is_not_followed(tmp_path):
    outside = write(tmp_path / "outside.slsc", SLIDE)
    with pytest.raises(ValueError, match="is missing"):
        read_analyses(write(tmp_path / "a.slmd", slmd() | {"m.slmm": f'sc_filename: "{outside}"'}))


def damaged(content, rng):
    if isinstance(content, dict):
        name = rng.choice(list(content))
        member = json.dumps(content[name]) if isinstance(content[name], dict) else content[name]
        return content | {name: damaged(member, rng)}
    text = content.decode("latin-1") if isinstance(content, bytes) else content
    if rng.random() < 0.7 and (tokens := list(re.finditer(r"-?[\d.]+|\w+", text))):
        start, end = rng.choice(tokens).span()
        new = rng.choice(
            ["", "0", "-1", "7", "1e14", "1e999", "NaN", "null", "[]", "{}", '"x"', "x", "1e-300"]
        )
    else:
        start, new = rng.randrange(len(text) + 1), rng.choice(["", "\0", "\xff\n"])
        end = start + rng.choice([1, 30, 10**6])
    return (text[:start] + new + text[end:]).encode("latin-1")


@pytest.mark.parametrize("count", [25, pytest.param(1500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("suffix", SAMPLES)
def test_fuzz_gives_only_errors_that_name_the_file(tmp_path, suffix, count):
    rng, path, n_refused = random.Random(count), tmp_path / f"a.{suffix}", 0
    for _ in range(count):
        if rng.random() < 0.1:
            write(path, damaged(write(path, SAMPLES[suffix]).read_bytes(), rng))
        else:
            write(path, damaged(SAMPLES[suffix], rng))
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                assert read_analyses(path)
        except ValueError as error:
            assert str(path) in str(error)
            n_refused += 1
    assert n_refused


def repaired(rings):
    draft = Draft("", "")
    names = [draft.add_material("soil", {"unit_weight": 20}) for _ in rings]
    set_zones([(name, outline(ring, name, draft)) for name, ring in zip(names, rings, strict=True)], draft)
    return draft.finish()


@pytest.mark.parametrize("count", [15, pytest.param(600, marks=pytest.mark.slow)])
def test_layers_that_were_drawn_apart_are_made_to_tile(count):
    for seed in range(count):
        rng = np.random.default_rng([count, seed])
        x = np.r_[0, np.sort(rng.uniform(2, 98, 8)), 100]
        levels = np.cumsum(rng.uniform(2, 6, (4, len(x))), axis=0)
        rings = [np.c_[np.r_[x, x[::-1]], np.r_[low, high[::-1]]] for low, high in pairwise(levels)]
        true_areas = [shapely.Polygon(ring).area for ring in rings]
        rings = [
            ring + rng.normal(size=ring.shape) * 10 ** rng.uniform(-6, -2.1) + (4e5, 0) for ring in rings
        ]
        found = repaired(rings)
        areas = dict.fromkeys(found.section.materials, 0)
        for zone in found.section.zones:
            areas[zone.material] += shapely.Polygon(zone.polygon, zone.holes).area
        assert list(areas.values()) == pytest.approx(true_areas, rel=0.01), seed
        assert found.repairs and not found.unsupported, seed
        # No cliff is left at either side.
        assert np.ptp(found.section.ground[:, 1]) < np.ptp(levels[-1]) + 0.1, seed


def test_a_leaning_side_is_made_vertical_and_a_hole_is_named():
    found = repaired([[(-0.03, 0), *OUTLINE[1:]]])
    assert (found.section.ground[0].tolist(), "leant" in found.repairs[0]) == ([-0.03, 10], True)
    lower, upper = [(0, 0), (9, 0), (9, 4), (6, 4), (5, 2), (4, 4), (0, 4)], [(0, 4), (9, 4), (9, 6), (0, 8)]
    assert "A hole in the section with an area of 2" in repaired([lower, upper]).unsupported[0]


def test_tidy_geometry_is_left_alone():
    found = repaired([OUTLINE])
    assert (found.repairs, found.section.zones[0].polygon) == ([], tuple(OUTLINE))
