import io

import numpy as np
import pytest
from matplotlib.image import imread

from mortdesk.exhibits.model import Chart, HeatMap, Series
from mortdesk.paper.charts import draw

BLUE, GREY = (0x00, 0x72, 0xB2), (0xDD, 0xE1, 0xE6)


def where(block, colour):
    """The pixels of a colour, as shares of the way down and across."""
    image = imread(io.BytesIO(draw(block, 400, 160).png))[..., :3]
    down, across = np.nonzero(np.abs(255 * image - colour).max(axis=2) < 1.5)
    return down / image.shape[0], across / image.shape[1]


def chart(*series, **more):
    return Chart("c", "Title", "x", "y", series, **more)


@pytest.mark.parametrize("style", ["points", "line", "dashed", "steps", "bars"])
@pytest.mark.parametrize("log", [False, True])
def test_a_rising_series_rises(style, log):
    series = Series(
        "a", (0, 1, 2, 3), (1, 2, 4, None), style, 0, (0, 1.5, 3, None), (2, 3, 5, None)
    )
    down, across = where(chart(series, log_y=log), BLUE)
    middle = (across.min() + across.max()) / 2
    assert down[across > middle + 0.1].min() < down[across < middle - 0.1].min() - 0.1


def test_a_sideways_chart_puts_its_first_category_at_the_top():
    series = Series("a", (0, 1), (1, 9), "points")
    down, across = where(chart(series, categories=("_first $", "second"), sideways=True), BLUE)
    assert down[across.argmin()] < down[across.argmax()] - 0.1


def test_volume_is_low_bars():
    volume = Series("", (0, 1), (1e6, 5e5), "bars")
    down, _ = where(chart(Series("a", (0, 1), (1, 2)), volume=volume), GREY)
    assert len(down) > 500
    assert np.quantile(down, 0.05) > 0.6


def test_a_heat_map_has_its_highest_cell_in_its_place():
    heat = HeatMap(
        "h", "T", "Year", "Age", "μ", (2020, 2021), (60, 65), ((1, None), (100, 0)), True
    )
    down, across = where(heat, (0xFD, 0xE7, 0x25))
    assert (np.median(down) < 0.4, np.median(across) < 0.4) == (True, True)


@pytest.mark.parametrize(
    "block",
    [
        chart(),
        chart(Series("a", (1, 2), (None, 0), "points"), log_y=True),
        chart(*(Series(f"{n} long name " * 9, (1, 2), (n, 1), colour=n) for n in range(60))),
        chart(
            Series("a", (0, 299), (1, 2)), categories=tuple(f"Name {n} " * 20 for n in range(300))
        ),
        HeatMap("h", "T", "x", "y", "z", (1,), (1,), ((None,),)),
    ],
)
def test_empty_and_crowded_charts_fit_a_page(block):
    image = draw(block, 480, 40)
    assert image.png.startswith(b"\x89PNG")
    assert image.height <= 600
