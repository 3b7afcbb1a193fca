import pyarrow as pa

from mortdesk.reading.date_columns import DateReader
from mortdesk.reading.dates import NO_DATE, UNREADABLE, Style


def test_dates_with_letters_are_still_found_among_much_junk():
    # 2 January 1970 is day 1.
    dated = ["2 Jan 1970", "2 janv. 1970", "1970-01-02T10:30", "19700102T103000Z", "2 JÄNNER 1970"]
    empty = ["NULL", " In Force ", "n/a", "\\N", '="none"']
    cells = pa.array([*dated, *empty, *(f"x{n}y" for n in range(2000))])
    days = DateReader(Style("digits"), "dmy").read(cells).days.tolist()
    assert days == [1] * 5 + [NO_DATE] * 5 + [UNREADABLE] * 2000
