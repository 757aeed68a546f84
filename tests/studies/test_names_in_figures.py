"""Names are drawn as they were typed."""

import html
import re
from pathlib import Path

import pytest
from matplotlib import font_manager

import slope
import surrogates
from studies.report.canvas import find_fonts
from studies.report.figures import draw
from studies.report.page import image_bytes

NAMES = ["$5 fill", r"$\x$ 黏土", "a $b$ c_1^2"]


def texts_in(plot, *arguments):
    """Through the report's `draw`, which treats no text specially."""
    svg = image_bytes(draw(plot, *arguments, size=(9, 5))).decode()
    return " | ".join(map(html.unescape, re.findall("<text[^>]*>([^<]*)</text>", svg)))


@pytest.mark.parametrize("name", NAMES)
def test_names_of_variables(name):
    inputs = surrogates.RandomVariables({name: surrogates.normal(3, 1), "load": surrogates.normal(0, 1)})
    form = surrogates.FORM(lambda X: X[:, 0] - X[:, 1], random_state=0).fit(inputs)
    assert name in texts_in(surrogates.TornadoDisplay.from_estimator, form)
    assert name in texts_in(surrogates.LimitStateDisplay.from_estimator, form)
    comparison = surrogates.compare_estimators({name: form}, inputs)
    assert name in texts_in(surrogates.ComparisonDisplay(comparison.rows).plot)


@pytest.mark.parametrize("name", NAMES)
def test_names_of_materials(name):
    section = slope.Section.layered(
        [(0, 0), (10, 0), (20, 5), (30, 5)], [(name, -3)], {name: slope.Material(19, 30)}
    )
    assert name in texts_in(slope.SectionDisplay.from_section, section)
    field = surrogates.RandomField(surrogates.lognormal(30, cov=0.2), 200, section.bounds, tol=0.09)
    inputs = surrogates.RandomVariables({f"{name}.cohesion": field})
    model = slope.LimitEquilibrium(section, surfaces=slope.Circle(13, 10, 11)).fit(inputs)
    plot = slope.RandomFieldDisplay.from_estimator
    assert f"{name}.cohesion" in texts_in(plot, model, inputs.mean, f"{name}.cohesion")


def test_an_installed_font_stands_in_for_letters_that_the_usual_one_lacks():
    # Matplotlib ships STIX, which has this letter; DejaVu Sans has not.
    figure = draw(lambda ax: ax.set_title("\u210a"))
    assert find_fonts(figure) == ""
    stand_in = figure.axes[0].title.get_fontfamily()[-1]
    assert font_manager.get_font(font_manager.findfont(stand_in)).get_char_index(0x210A)


def test_check_says_so_if_no_font_has_a_letter(cli, monkeypatch):
    usual = [font for font in font_manager.fontManager.ttflist if font.name.startswith(("DejaVu", "Last"))]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", usual)
    text = "estimators = ['form']\n[section]\nheight = 5\nangle = 30\n[section.materials.'黏土']\nunit_weight = 19\n"
    Path("study.toml").write_text(
        text + "cohesion = { distribution = 'normal', mean = 30, std = 3 }", "utf-8"
    )
    assert "No installed font has 土黏" in cli("check").out
