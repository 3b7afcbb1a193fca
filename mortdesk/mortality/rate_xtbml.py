"""Final rates as XTbML."""

import json
from collections.abc import Collection

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.mortality.rate_files import FORMAT, VERSION, Writing, about
from mortdesk.mortality.rate_sets import RateSet
from mortdesk.tables import xtbml
from mortdesk.tables.table import Provenance

# Other programs take a file's first table as select and its last as ultimate.
KINDS = ("Select", "Yearly", "Ultimate")


def xtbml_file(rates: RateSet, writing: Writing, kinds: Collection[str] = KINDS) -> bytes:
    """Those tables of each segment. q is never scaled, since readers ignore a scaling factor."""
    places = None if writing.decimals is None else writing.decimals + len(str(writing.per)) - 1
    writing = Writing(1, places)
    dated = f" Select and ultimate rates are for {rates.year}." if rates.year else ""
    provenance = Provenance(
        rates.name,
        f"{rates.name}.{dated}",
        citation=f"{FORMAT} {VERSION}",
        content=xtbml.ANNUITANTS if rates.of_pensioners else xtbml.INSURED,
        comments=json.dumps(about(rates, writing)),
    )
    root = xtbml.new_file(provenance, is_select=bool(rates.period) and "Select" in kinds)
    for each in rates.segments:
        tables = (each.select, each.yearly, each.ultimate)
        axes: tuple[dict[str, Ints], ...] = (
            {"Duration": np.arange(1, rates.period + 1)},
            {"Year": rates.years},
            {},
        )
        for kind, table, across in zip(KINDS, tables, axes, strict=True):
            if table.size and kind in kinds:
                title = f"{kind} rates for {json.dumps(dict(each.segment))}"
                xtbml.add_table(root, title, "", rates.ages, writing(table), **across)
    return xtbml.as_bytes(root)
