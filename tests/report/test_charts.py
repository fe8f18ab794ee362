import math

import pytest
from lxml import html

from zoneplate_cad.report.charts import Series, bar_chart, line_chart, scatter_chart, ticks

ODD = '<b id="odd">R&D</b>'


def test_ticks_are_round_numbers_inside_the_range():
    assert [label for _, label in ticks(-0.13, 0.42)] == ["−0.1", "0.0", "0.1", "0.2", "0.3", "0.4"]


def test_a_marker_lies_on_the_grid_lines_of_its_values():
    chart = html.fromstring(scatter_chart([Series("a", [10, 20, 40], [1, 3, 5])], "x", "y"))
    marker = chart.xpath("//circle")[1]
    assert marker.get("cx") == chart.xpath("//text[.='20']/@x")[0]
    assert float(marker.get("cy")) == pytest.approx(float(chart.xpath("//text[.='3']/@y")[0]) - 4, abs=0.11)


def test_bars_are_as_long_as_their_values_on_either_side_of_zero():
    first, second = html.fromstring(bar_chart([("a", -1.0), ("b", 3.0)], "dB")).xpath("//rect")
    assert float(second.get("width")) == pytest.approx(3 * float(first.get("width")), abs=0.3)
    assert float(first.get("x")) + float(first.get("width")) == pytest.approx(
        float(second.get("x")), abs=0.11
    )


@pytest.mark.parametrize("values", [[], [2.0], [0.0, 0.0], [math.nan, 1.0, math.inf], [1e9, 1e9 + 1e-6]])
def test_charts_take_any_values_and_keep_names_as_text(values):
    series = [Series(ODD, values, values, labels=[ODD] * len(values))] * 2
    for chart in (
        line_chart(series, ODD, ODD, markers=True, categories=[ODD]),
        scatter_chart(series, ODD, ODD),
        bar_chart([(ODD, value) for value in values], ODD),
    ):
        assert not html.fromstring(chart).xpath("//b")
        assert "nan" not in chart
        assert "inf" not in chart
