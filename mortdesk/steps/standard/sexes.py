"""The sexes of the study's lives, for a scale that has rates for each."""

from contextlib import suppress

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded, level_key
from mortdesk.mortality.assemble import SexColumn
from mortdesk.study.run import Run, stage
from mortdesk.tables.headings import key_of
from mortdesk.tables.sexes import sex_coded


@stage
def sex_column(run: Run) -> SexColumn | None:
    """The data's column of sex, with the levels that the study's filter keeps."""
    from mortdesk.steps.exposure.stages import banded

    # The steps that read the data say what is wrong with it.
    with suppress(InputError):
        if (data := banded(run)) is None:
            return None
        for name in sorted(data.columns, key=lambda name: key_of(name) != "sex"):
            factor = data.columns[name].factor
            levels = factor.levels if factor else ()
            both = {"male", "female"} <= set(map(sex_coded, levels)) and len(levels) <= 3
            if levels and (both or key_of(name) == "sex"):
                return SexColumn(name, tuple(x for x in levels if _is_kept(run, name, x)))
    return None


def _is_kept(run: Run, column: str, level: str) -> bool:
    where, without = (
        {level_key(x) for name, of in each.items() if folded(name) == folded(column) for x in of}
        for each in run.setting(lambda study: (study.exposure.where, study.exposure.without))
    )
    return level_key(level) not in without and (not where or level_key(level) in where)
