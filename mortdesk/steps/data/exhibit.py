"""What the data step shows."""

from mortdesk.core.notices import counted, listed
from mortdesk.exhibits.model import (
    COUNT,
    DATA_SHEET,
    DECIMAL,
    LABEL,
    TEXT,
    Exhibit,
    Figure,
    Figures,
    Section,
    Table,
    Text,
    column,
)
from mortdesk.records.dataset import Counts, Dataset, Finding, Grouped, Records
from mortdesk.records.roles import ROLES
from mortdesk.records.rows import rejected_rows
from mortdesk.steps.data.stages import dataset, notices
from mortdesk.study.run import Run, stage

_ROWS_NAMED = 10
_REJECTIONS_LISTED = 1_000


@stage
def exhibit(run: Run) -> Exhibit | None:
    data = dataset(run)
    if data is None:
        return None
    quality: list[Table | Figures | Text] = [_summary(data)]
    quality.append(
        _findings(data) if data.findings else Text("no_findings", "Findings", _no_findings(data))
    )
    if data.rejected.records:
        quality.append(rejected_table(data, _REJECTIONS_LISTED))
    reading = [_files(data), _roles(data)]
    if isinstance(data, Records) and data.statuses:
        reading.append(_statuses(data))
    sections = (
        Section("quality", "Data quality", tuple(quality), DATA_SHEET),
        Section("reading", "How it was read", tuple(reading), DATA_SHEET, printed=False),
    )
    rows = counted(data.read.records, "record" if isinstance(data, Records) else "row")
    verdict = f"Read {rows} from {listed(data.files, 3)}, and rejected {data.rejected.records:,}."
    return Exhibit(sections, notices(run) or (), (verdict,))


def rejected_table(data: Dataset, most: int | None = None) -> Table:
    """The rejected rows with their reasons. With a limit, the reasons alone, for the report."""
    rows = rejected_rows(data)
    shown = min(len(rows), most or len(rows))
    cells = rows.cells(0, shown)
    own = len(rows.header) - len(data.header)
    columns = []
    for index, title in enumerate(rows.header[:own] if most else rows.header):
        values = [row[index] for row in cells]
        if index >= own:
            columns.append(column(f"source_{index - own}", title, values, TEXT, personal=True))
        elif title == "Row":
            columns.append(column("row", title, map(int, values), LABEL))
        else:
            columns.append(column(title.lower(), title, values, TEXT))
    note = f"The first {shown:,} of {len(rows):,}." if shown < len(rows) else ""
    return Table("rejected", "Rejected rows", tuple(columns), note)


def _no_findings(data: Dataset) -> str:
    files = listed(data.files, 3)
    if any(notice.kind in ("question", "correction") for notice in data.notices):
        return f"No single row of {files} is at fault, but see the notices on the whole."
    return f"Every row of {files} passed every check."


def _summary(data: Records | Grouped | Counts) -> Figures:
    figures = [
        Figure("read", "Rows read", data.read.records, COUNT, headline=True),
        Figure("rejected", "Rejected", data.rejected.records, COUNT, headline=True),
    ]
    kept = "{read}-{rejected}"
    if data.merged.records:
        figures.append(Figure("merged", "Merged into other rows", data.merged.records, COUNT))
        kept += "-{merged}"
    if isinstance(data, Records) and data.waiting.records:
        figures.append(Figure("waiting", "Not yet entered", data.waiting.records, COUNT))
        kept += "-{waiting}"
    figures.append(Figure("accepted", "Accepted", len(data), COUNT, kept))
    if isinstance(data, Records):
        deaths: float = int(data.died.sum())
    else:
        deaths = float((data.deaths if isinstance(data, Grouped) else data.deaths.deaths).sum())
    label = f"{counted(2, data.decrement)[2:].capitalize()} accepted"
    figures.append(Figure("deaths", label, deaths, DECIMAL if deaths % 1 else COUNT))
    if isinstance(data, Records) and data.variance_ratio:
        label = "Variance ratio implied by duplicates"
        figures.append(Figure("variance_ratio", label, data.variance_ratio, "0.0000"))
    return Figures("rows", "Rows", tuple(figures))


def _findings(data: Dataset) -> Table:
    findings = data.findings
    return Table(
        "findings",
        "Findings",
        (
            column("rule", "Rule", (finding.rule for finding in findings), TEXT),
            column("effect", "Effect", map(_effect, findings), TEXT),
            column("rows", "Rows", (len(finding.row) for finding in findings), COUNT),
            column("message", "Meaning", (finding.message for finding in findings), TEXT),
            column("first", "Row numbers", (_row_numbers(data, f) for f in findings), TEXT),
        ),
    )


def _effect(finding: Finding) -> str:
    others = {"not_data": "skipped", "merged": "merged"}
    return "rejected" if finding.rejected else others.get(finding.rule, "note")


def _row_numbers(data: Dataset, finding: Finding) -> str:
    places = zip(finding.file[:_ROWS_NAMED], finding.row[:_ROWS_NAMED], strict=True)
    names = [
        f"{data.files[file]}: {row}" if len(data.files) > 1 else f"{row}" for file, row in places
    ]
    return ", ".join(names + (["…"] if len(finding.row) > _ROWS_NAMED else []))


def _files(data: Dataset) -> Table:
    files, formats = data.files, data.formats
    if isinstance(data, Counts):
        files, formats = files + data.deaths.files, formats + data.deaths.formats
    columns = column("file", "File", files, TEXT), column("format", "Read as", formats, TEXT)
    return Table("files", "Files", columns)


def _roles(data: Dataset) -> Table:
    roles = [role for role in ROLES if role in data.roles]
    return Table(
        "roles",
        "Columns",
        (
            column("role", "Role", (ROLES[role].label for role in roles), TEXT),
            column("column", "Column", (data.roles[role] for role in roles), TEXT),
        ),
    )


def _statuses(data: Records) -> Table:
    values, rows, dated, meanings = zip(*data.statuses, strict=True)
    named = (data.decrement if meaning == "counted" else meaning for meaning in meanings)
    return Table(
        "statuses",
        "Status values",
        (
            column("status", "Status", values, TEXT),
            column("meaning", "Taken as", named, TEXT),
            column("rows", "Rows", rows, COUNT, total=sum(rows), total_formula="SUM({rows[:]})"),
            column(
                "dated",
                "With a date",
                dated,
                COUNT,
                total=sum(dated),
                total_formula="SUM({dated[:]})",
            ),
        ),
    )
