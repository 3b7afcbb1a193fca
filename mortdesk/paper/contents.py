"""What each section of the paper says, from the results alone."""

from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import replace

from mortdesk.core.notices import counted
from mortdesk.core.settings import value_at, walk
from mortdesk.exhibits.formats import shown
from mortdesk.exhibits.groups import ordered_groups
from mortdesk.exhibits.model import (
    BASIS_SHEET,
    COUNT,
    TEXT,
    Chart,
    Exhibit,
    Figures,
    HeatMap,
    Table,
    Text,
    column,
)
from mortdesk.paper import choosing, plain
from mortdesk.paper.grids import grids
from mortdesk.paper.model import Item, Paragraph, Picture, Role, tidy
from mortdesk.project.inputs import file_name
from mortdesk.report import decisions
from mortdesk.report.summary import summary
from mortdesk.steps import STEPS, Study
from mortdesk.steps.results import Results

CONCLUSION, DATA, METHOD, VIEWS = "conclusion", "data", "method", "views"
TESTS, LIMITATIONS, REVIEW = "tests", "limitations", "review"

# These steps are told under Data and Method. Every other has a section of its own.
_DATA_STEPS = ("data", "preparation", "exposure")
# The steps' own titles are verbs, which suit a sidebar but not a heading.
_NOUNS = {name: name.replace("_", " ").capitalize() for name in STEPS}
ANALYSES = tuple(name for name in STEPS if name not in (*_DATA_STEPS, "standard"))
TITLES = {
    CONCLUSION: "Conclusion",
    DATA: "Data and reconciliation",
    METHOD: "Method",
    **{name: _NOUNS[name] for name in ANALYSES},
    VIEWS: "Pinned views",
    TESTS: "Tests",
    LIMITATIONS: "Limitations",
    REVIEW: "Preparation and review",
}
# A reader needs these even where they were left as they are.
_ALWAYS_STATED = {
    "exposure.age",
    "exposure.method",
    "comparison.weighting",
    "graduation.fit",
    "life_table.interest",
}
_DEFAULTS = Study()


def paragraphs(text: str, role: Role = "body") -> list[Paragraph]:
    return [Paragraph(line, role) for line in map(tidy, text.splitlines()) if line]


class Contents:
    def __init__(self, results: Results, width: float) -> None:
        self._results, self._width = results, width
        self._exhibits = {
            name: results.exhibits[name] for name in STEPS if name in results.exhibits
        }
        self._table, self._chart = summary(results)
        self._headlined = [name for name in ANALYSES if name in self._exhibits] or [*self._exhibits]
        # With no A/E to sum up, page one takes the last step's first table and its chart.
        last = [] if self._table else choosing.main_blocks(self._exhibits[self._headlined[-1]])
        tables = [block for block in last if isinstance(block, Table)]
        self._promoted = [*tables[:1], *(b for b in last if isinstance(b, Chart | HeatMap))]
        self.warnings = [
            *(_led(step, f"No results. {error}") for step, error in results.errors.items()),
            *self._notices(warning=True),
        ]

    def of(self, key: str, *, in_full: bool = False) -> list[Item]:
        """Nothing, for a section that the study has no use for."""
        if key in ANALYSES:
            return list(self._step(key, in_full))
        makers = {
            CONCLUSION: self._conclusion,
            DATA: self._data,
            METHOD: self._method,
            VIEWS: self._views,
            TESTS: self._tests,
            LIMITATIONS: self._limitations,
            REVIEW: self._inputs,
        }
        return list(makers[key]())

    def _conclusion(self) -> Iterator[Item]:
        for step in self._headlined:
            for conclusion in self._exhibits[step].conclusions[:1]:
                headline = conclusion.partition("\n")[0]
                yield _led(step, headline if headline.endswith(".") else conclusion)
        for step in self._results.errors:
            yield Paragraph(f"{_NOUNS[step]} has no results.", "flag")
        if self._table:
            yield from self._items(filter(None, (self._table, self._chart)))
        else:
            yield from self._items(self._promoted)

    def _data(self) -> Iterator[Item]:
        exhibits = {name: self._exhibits[name] for name in _DATA_STEPS if name in self._exhibits}
        for exhibit in exhibits.values():
            yield Paragraph(tidy(plain.ages(" ".join(exhibit.conclusions))))
        for step, exhibit in exhibits.items():
            for at, section in enumerate(exhibit.sections):
                if section.key == "reconciliation" or (at == 0 and step != "exposure"):
                    tables = (block for block in section.blocks if isinstance(block, Table))
                    # Rows are listed one by one in the workbook.
                    yield from self._items(_brief(t) for t in tables if t.key != "rejected")
        # Why the deaths on page one are fewer than those reconciled.
        for notice in (
            self._exhibits["comparison"].notices if "comparison" in self._exhibits else ()
        ):
            if notice.setting == "comparison.ages":
                yield Paragraph(tidy(notice.text))

    def _method(self) -> Iterator[Item]:
        study = self._results.study
        yield from paragraphs(study.report.notes)
        shared = {name for step in self._exhibits for name in STEPS[step].shares}
        for step in (name for name in STEPS if name in self._exhibits or name in shared):
            stated = [
                f"{field.about.title}: {plain.setting(value, field.about)}"
                for path, field, value in walk(getattr(study, step), f"{step}.")
                if value != value_at(_DEFAULTS, path)
                or (path in _ALWAYS_STATED and step in self._exhibits)
            ]
            if stated:
                yield _led(step, f"{'. '.join(stated)}.")
        for exhibit in self._exhibits.values():
            yield from _sources(exhibit)
        yield Paragraph("Other settings have their defaults, which the workbook lists.", "note")
        if log := decisions.decisions(self._results):
            yield Paragraph("", lead=decisions.TITLE)
            for each in log:
                said = each.finding if each.kind == "Correction" else " ".join(each[1:3])
                yield Paragraph(tidy(said), "bullet", f"{each.kind}.")
        if notes := self._notices(warning=False):
            yield Paragraph("", lead="Assumptions made")
            yield from notes

    def _step(self, step: str, in_full: bool) -> Iterator[Item]:
        if (exhibit := self._exhibits.get(step)) is None:
            return
        particular = {text for _, text in exhibit.group_conclusions}
        general = [text for text in exhibit.conclusions if text not in particular]
        for conclusion in exhibit.conclusions if in_full or not general else general:
            yield Paragraph(tidy(conclusion))
        drawn = [self._chart] if self._chart else []
        if in_full:
            blocks = choosing.all_blocks(exhibit)
        else:
            blocks = [b for b in choosing.main_blocks(exhibit, drawn) if b not in self._promoted]
        if step == "comparison":
            compared = self._results.study.comparison
            asked = choosing.by_factors(exhibit, compared.ratio_by, compared.weighting)
            blocks += [block for block in asked if block not in blocks]
        yield from self._items(blocks)

    def _views(self) -> Iterator[Item]:
        for exhibit in self._exhibits.values():
            for section in filter(choosing.is_view, exhibit.sections):
                yield from self._items(section.blocks)

    def _tests(self) -> Iterator[Item]:
        for step, exhibit in self._exhibits.items():
            for table in choosing.tests(exhibit):
                yield from self._items([replace(table, title=f"{_NOUNS[step]}: {table.title}")])

    def _limitations(self) -> Iterator[Item]:
        yield from self.warnings or [Paragraph("No step of the study has a warning outstanding.")]

    def _inputs(self) -> Iterator[Item]:
        files = sorted({(file_name(f.path), f.size, f.sha256) for f in self._results.inputs})
        columns = (
            column("name", "File", [name for name, _, _ in files], TEXT),
            column("size", "Bytes", [size for _, size, _ in files], COUNT),
            column("sha256", "SHA-256 begins", [sha[:20] for _, _, sha in files], TEXT),
        )
        note = "The audit trail of the study's workbook lists the same files."
        yield from self._items([Table("files", "Input files", columns, note)] if files else [])

    def standing(self, *, listed: bool) -> list[Item]:
        """What page one says of the warnings, which it says even if they are left out."""
        if not self.warnings:
            return []
        where = "see Limitations" if listed else "this paper leaves out the list; see the workbook"
        return [Paragraph(f"The study has {counted(len(self.warnings), 'warning')}: {where}.")]

    def _notices(self, *, warning: bool) -> list[Paragraph]:
        found: dict[str, Paragraph] = {}
        for step, exhibit in self._exhibits.items():
            unlogged = (each for each in exhibit.notices if not decisions.is_decision(each))
            # Each join has a table of its own under Data.
            unlogged = (each for each in unlogged if each.code != "file-joined")
            texts = [each.text for each in unlogged if each.warning == warning]
            for text in _merged(texts, ordered_groups(exhibit.sections)):
                found.setdefault(text, _led(step, text))
        return list(found.values())

    def _items(self, blocks: Iterable[choosing.Shown]) -> Iterator[Item]:
        personal = self._results.study.report.personal_details
        for block in blocks:
            title = block.title
            if block.group and block.group not in title:
                title = f"{title}: {block.group}"
            if isinstance(block, Text):
                yield from paragraphs(block.text)
            elif isinstance(block, Table | Figures):
                table = _as_table(block) if isinstance(block, Figures) else block
                yield from grids(replace(table, title=title), self._width, personal=personal)
            else:
                yield Picture(
                    tidy(title), block, tidy(block.note) if isinstance(block, Chart) else ""
                )


def _led(step: str, text: str) -> Paragraph:
    return Paragraph(tidy(text), "bullet", f"{_NOUNS[step]}.")


def _merged(texts: Sequence[str], groups: Sequence[str]) -> Iterator[str]:
    """What is said of every group alike is said once."""
    said = set(texts)
    for text in texts:
        rests = (text.removeprefix(f"{g}: ") for g in groups if text.startswith(f"{g}: "))
        alike = (rest for rest in rests if all(f"{g}: {rest}" in said for g in groups))
        rest = next(alike, "") if len(groups) > 1 else ""
        yield f"Every group: {rest}" if rest else text


def _brief(table: Table) -> Table:
    """A tally without its empty lines, its rules' codes or its row numbers."""
    columns = [each for each in table.columns if each.key not in ("rule", "first")]
    tallies = [each.values for each in columns if isinstance(each.total, int | float)]
    rows = [row for row in range(len(table)) if not tallies or any(t[row] for t in tallies)]
    kept = (replace(each, values=tuple(each.values[row] for row in rows)) for each in columns)
    return replace(table, columns=tuple(kept))


def _sources(exhibit: Exhibit) -> Iterator[Paragraph]:
    """What each table is, from the provenance that the workbook gives in full."""
    for section in (each for each in exhibit.sections if each.sheet == BASIS_SHEET):
        for block in (each for each in section.blocks if isinstance(each, Figures)):
            if said := [
                str(f.value) for f in block.figures if f.key in ("description", "provider")
            ]:
                text = " ".join(f"{each.rstrip('.')}." for each in said)
                yield Paragraph(tidy(text), "bullet", tidy(f"{block.title}."))


def _as_table(block: Figures) -> Table:
    columns = (
        column("label", "Item", [each.label for each in block.figures], TEXT),
        column("value", "Value", [shown(each.value, each.format) for each in block.figures], TEXT),
    )
    return Table(block.key, block.title, columns)
