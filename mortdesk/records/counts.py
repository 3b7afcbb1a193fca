"""Loading census counts."""

import re

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Ints
from mortdesk.core.names import trimmed
from mortdesk.core.notices import note
from mortdesk.reading.date_columns import DateReader, is_short, nearest_century
from mortdesk.reading.dates import OTHER_ORDER, Style, number_style
from mortdesk.records import conventions
from mortdesk.records.age_labels import check_same_bands
from mortdesk.records.cells_by_age import CellsByAge
from mortdesk.records.dataset import Counts, Grouped
from mortdesk.records.durations import from_zero
from mortdesk.records.record_dates import USUAL_NEAR_YEAR, is_date

# The Human Mortality Database counts a year twice where a territory changed: 1959- and 1959+.
_SIDED = re.compile(r"([0-9]{4})([-+])")


def counts(cells: CellsByAge, deaths: Grouped, near_year: int | None) -> Counts:
    check_same_bands(cells.age_bands, deaths.age_bands, deaths.files[0])
    from_zero(cells)
    day, side = _census_days(cells, near_year)
    cells.reject("date_order", day == OTHER_ORDER)
    cells.reject("unreadable_date", ~is_date(day))
    account = cells.account()
    account["notices"] = tuple(dict.fromkeys(account["notices"] + deaths.notices))
    good = cells.good
    return Counts(
        **account, day=day[good], side=side[good], count=cells.values["count"][good], deaths=deaths
    )


def _census_days(cells: CellsByAge, near_year: int | None) -> tuple[Ints, Ints]:
    coded = cells.cells[cells.roles["date"]].dictionary_encode()
    texts = [trimmed(text) for text in coded.dictionary.to_pylist()]
    sided = [_SIDED.fullmatch(text) for text in texts]
    side = np.array([int(f"{match[2]}1") if match else 0 for match in sided], np.int8)
    texts = [match[1] if match else text for text, match in zip(texts, sided, strict=True)]
    style = Style(number_style(texts) or "", cells.sources[0].sheet.epoch)
    distinct, order = pa.array(texts), cells.settings.date_order
    if not order:
        clues = [{"date": DateReader(style, "dmy").read(distinct).clues}]
        order = conventions.date_orders(clues, cells.files[:1])[0]
        cells.notices += conventions.order_notices(clues, [order], cells.files[:1])
    day = DateReader(style, order).read(distinct).days
    if is_short(day).any():
        nearest_century(day, near_year or USUAL_NEAR_YEAR)
        cells.notices.append(
            note(
                "census-two-digit-years",
                "The census dates have two-digit years; check their century.",
            )
        )
    if style.numbers == "years":
        cells.notices.append(
            note("census-whole-years", "A census dated by a whole year is taken at 1 January.")
        )
    codes = coded.indices.to_numpy()
    return day[codes], side[codes]
