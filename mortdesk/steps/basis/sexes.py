"""The lives' sex, which decides their improvement scale and the rates of their spouses."""

from collections.abc import Iterator

from mortdesk.basis.settings import FORECAST, MALE
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, listed, question
from mortdesk.mortality.sexes import BOTH, Sexes
from mortdesk.steps.standard import stages as standard
from mortdesk.steps.standard.sexes import in_the_data
from mortdesk.study.run import Run, stage


@stage
def of_the_data(run: Run) -> Sexes:
    """Codes that neither words nor the user explain take the sexes of the standard's tables."""
    found = in_the_data(run)
    tables = standard.standard(run) if found.assumed else None
    if tables is None or [*map(folded, tables.by)] != [folded(found.column)]:
        return found
    said = {x: curve.table.provenance.sex for x in found.levels if (curve := tables.table_of(x))}
    if {*said.values()} != {*BOTH}:
        return found
    return found._replace(known=tuple(said.items()), assumed=False)


def code_notices(run: Run) -> Iterator[Notice]:
    """For where sex matters, and its codes do not say which is which."""
    found = of_the_data(run)
    if found.levels and found.assumed:
        text = (
            f"{found.column} is coded {listed(found.levels)}. Which is male? That decides the sex "
            f"of any spouse, and any improvement by sex. As it stands, {found.levels[0]} is."
        )
        answers = (Remedy(f"{level} is male", {MALE: level}) for level in found.levels[:3])
        yield question("which-code-is-male", text, *answers, size=1, setting=MALE)


def differs_by_sex(run: Run, reference: str) -> bool:
    if reference == FORECAST:
        by = run.setting(lambda study: study.exposure.by)
        return folded(of_the_data(run).column) in map(folded, by)
    return bool(reference) and standard.has_both_sexes(run, reference)
