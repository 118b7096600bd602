from decimal import Decimal
from xml.etree import ElementTree

import pytest
from jinja2 import Template

from strikebook.output.charts import (
    Bar,
    Block,
    Level,
    Series,
    bar_chart,
    line_chart,
    merit_order,
    stacked,
)

AWKWARD = '<b class="x">Smith & O\'Neill</b>\x01'


def parsed(chart):
    return ElementTree.fromstring(str(chart))


def every_kind(text):
    charts = [
        line_chart(text, [Series(text, [(0, 1), (1, 2)])], text, text),
        bar_chart(text, [Bar(text, 1, 2)], text),
        merit_order(text, [Block(text, 1, 2, successful=True)], [Level(text, 2)]),
    ]
    return [*charts, stacked(text, charts)]


@pytest.mark.parametrize("chart", every_kind(AWKWARD))
def test_text_stays_text_and_nothing_needs_a_looser_content_security_policy(chart):
    root = parsed(chart)
    tags = {each.tag.partition("}")[2] for each in root.iter()}
    assert tags <= {"svg", "title", "desc", "g", "rect", "line", "path", "text"}
    assert not {"style", "class", "id"} & {name for each in root.iter() for name in each.attrib}
    assert (root.get("role"), root.get("aria-label")) == ("img", AWKWARD.replace("\x01", " "))
    assert "Smith & O'Neill" in root.findtext("{*}desc")
    assert Template("{{ chart }}", autoescape=True).render(chart=chart) == str(chart)


@pytest.mark.parametrize(("stepped", "commands"), [(False, "MLM"), (True, "MHVM")])
def test_a_missing_value_breaks_a_line(stepped, commands):
    series = Series("S", [(0, 1), (1, 2), (2, None), (3, 1)], stepped)
    path = parsed(line_chart("T", [series], "x", "y")).find("{*}path").get("d")
    assert "".join(filter(str.isupper, path)) == commands


def test_a_merit_order_ranks_by_price_with_width_for_capacity():
    blocks = [Block("Dear", 30, 80, successful=False), Block("Cheap", 10, 40, successful=True)]
    root = parsed(merit_order("T", blocks, [Level("Pot", 40)]))
    cheap, dear = root.findall("{*}rect[{*}title]")
    assert cheap.findtext("{*}title") == "Cheap: 10 MW at £40, successful"
    assert float(dear.get("width")) == pytest.approx(3 * float(cheap.get("width")))
    assert float(dear.get("height")) == pytest.approx(2 * float(cheap.get("height")))
    assert root.findall("{*}line")[-1].get("y1") == cheap.get("y")


def test_a_bar_over_its_limit_says_so_in_words():
    chart = bar_chart("T", [Bar("Full", 5, 5), Bar("Over", 1200, 1000), Bar("Free", -3)], "MW")
    assert chart.description.split(". ") == [
        "Full: 5 of 5 MW",
        "Over: 1,200 of 1,000 MW, over the limit",
        "Free: -3 MW",
    ]


@pytest.mark.parametrize("values", [[], [0], [Decimal("0.01")], [-5, 10**12], [-5, -2], [7, 7]])
def test_every_mark_is_inside_the_picture(values):
    for chart in (
        line_chart("T", [Series("S", [(value, value) for value in values])], "x", "y"),
        bar_chart("T", [Bar("B", value) for value in values], "MW"),
        merit_order("T", [Block("B", abs(value), value, successful=True) for value in values]),
    ):
        root = parsed(chart)
        for mark in root.iter():
            for start, size in (("x", "width"), ("y", "height")):
                near = float(mark.get(start, 0))
                assert 0 <= near <= near + float(mark.get(size, 0)) <= float(root.get(size))


@pytest.mark.parametrize("chart", every_kind("Remote Island Wind and others"))
def test_a_chart_is_drawn_again_for_a_phone_with_all_its_words(chart):
    def words(drawn):
        return {
            w
            for each in parsed(drawn).findall(".//{*}text")
            for w in each.text.split()
            if w.isalpha()
        }

    assert (parsed(chart.narrow).get("width"), words(chart.narrow)) == ("280", words(chart))
    assert max(len(each.text) for each in parsed(chart.narrow).findall(".//{*}text")) <= 36
