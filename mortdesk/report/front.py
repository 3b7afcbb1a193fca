"""The report's own sheets: the summary, the settings and the audit trail."""

import re
from collections.abc import Iterable, Iterator, Sequence

import tomli_w
from msgspec import structs

from mortdesk.core.days import in_words
from mortdesk.core.notices import Notice, listed
from mortdesk.core.settings import value_at, walk
from mortdesk.exhibits.model import (
    BASIS_SHEET,
    COUNT,
    TEXT,
    Exhibit,
    Figure,
    Figures,
    Table,
    Text,
    column,
)
from mortdesk.project.identity import study_fingerprint
from mortdesk.project.inputs import file_name, personal_files
from mortdesk.project.study_file import study_values
from mortdesk.project.words import section_title, value_in_words
from mortdesk.report import deaths
from mortdesk.report import summary as conclusion
from mortdesk.report.decisions import decisions_table, is_decision
from mortdesk.report.record import Origin
from mortdesk.report.sheets import Part, Sheet, text_parts
from mortdesk.steps import STEPS, Study
from mortdesk.steps.results import Results
from mortdesk.steps.wording import wording

SUMMARY, SETTINGS, AUDIT = "Summary", BASIS_SHEET, "Audit trail"
CONTENTS = {
    SUMMARY: "The conclusion by segment, warnings, decisions, and each step's verdict",
    SETTINGS: "Notes, assumptions, sources, and every setting in words",
    AUDIT: "Hashes of the inputs, software versions, changes, and the study",
}

# The keys of the report's own tables of results.
DERIVED = (conclusion.KEY, deaths.KEY)

_DEFAULTS = Study()
_MOST_LOGGED = 5000
_FOLLOWING = (
    "A figure follows a rate changed in this workbook only if its formulas lead back to that rate, "
    "so to change the basis, change the study and write the report again."
)


def summary(results: Results, origin: Origin, sheets: Sequence[Sheet], cuts: list[str]) -> Sheet:
    """`sheets` are the ones that follow it, and `cuts` say which of their tables are incomplete."""
    study = results.study
    files = [file_name(path) for path in personal_files(study)]
    done = listed(STEPS[step].title for step in results.exhibits)
    parts = [
        Part("", Text("title", "", " ".join(study.report.title.split()) or SUMMARY), "title"),
        *text_parts(
            "made",
            f"Written by mortdesk {results.versions['mortdesk']} on {in_words(origin.written)}"
            f"{f' from {listed(files)}' if files else ''}. Steps carried out: {done}. "
            f"Study fingerprint {study_fingerprint(results)}.",
            "note",
        ),
    ]
    table, chart = conclusion.summary(results)
    if table:
        for text in (
            results.exhibits["basis"].conclusions[:1] if "basis" in results.exhibits else ()
        ):
            parts += text_parts("proposal", text.partition("\n")[0])
        parts.append(Part("", table))
        parts += text_parts("following", _FOLLOWING, "note")
    parts += [Part("", chart), *text_parts("chart#note", chart.note, "note")] if chart else []
    warnings = [
        *(f"{STEPS[step].title} has no results. {error}" for step, error in results.errors.items()),
        *notices(results, warnings=True),
        *cuts,
    ]
    parts += _headed("warnings", "Warnings", warnings, "warning") or _headed(
        "warnings", "Warnings", ["There are none."]
    )
    parts += [Part("", log)] if (log := decisions_table(results)) else []
    account = deaths.account(results)
    parts += [Part("", account.table)] if account.table else []
    for step, exhibit in results.exhibits.items():
        parts += _findings(step, exhibit, account.reasons.get(step, ""))
    shown = [sheet for sheet in sheets if sheet.kind != "hidden"]
    contents = _table(
        "contents",
        "",
        {"Sheet": [sheet.name for sheet in shown], "Holds": [sheet.about for sheet in shown]},
    )
    parts += [_heading("contents", "Contents"), Part("", contents, "contents")]
    return Sheet(SUMMARY, CONTENTS[SUMMARY], tuple(parts))


def settings(results: Results, sources: Sequence[Part]) -> Sheet:
    """`sources` are what the steps put on this sheet, such as the provenance of their tables."""
    study = results.study
    parts = [Part("", Text("basis", "", SETTINGS), "title")]
    parts += _headed("notes", "Notes", [study.report.notes] if study.report.notes.strip() else [])
    parts += _headed("assumed", "Assumptions made", notices(results, warnings=False))
    parts += [_heading("sources", "Sources"), *sources] if sources else []
    parts.append(_heading("settings", "Settings"))
    sections = {*results.exhibits, *results.errors, "report"}
    sections.update(name for step in results.exhibits for name in STEPS[step].shares)
    for section in Study.__struct_fields__:
        altered = getattr(study, section) != getattr(_DEFAULTS, section)
        if section in sections or (altered and section != "decisions"):
            parts.append(Part("", _settings(study, section)))
    return Sheet(SETTINGS, CONTENTS[SETTINGS], tuple(parts))


def fingerprints(key: str, results: Results, *, data_only: bool = False) -> Table:
    data = personal_files(results.study)
    files = [f for f in results.inputs if not data_only or f.path in data]
    columns = (
        column("name", "File", [file_name(file.path) for file in files], TEXT),
        column("size", "Bytes", [file.size for file in files], COUNT),
        column("sha256", "SHA-256", [file.sha256 for file in files], TEXT),
    )
    return Table(f"{key}#files", "Input files", columns)


def audit_trail(results: Results, origin: Origin) -> Sheet:
    software = [("Written", f"{origin.written:%Y-%m-%d %H:%M:%S} UTC"), *results.versions.items()]
    figures = tuple(Figure(name, name, value) for name, value in software)
    parts = [
        Part("", Text("audit", "", AUDIT), "title"),
        *text_parts(
            "how",
            "To re-perform this report, run “mortdesk verify” on it, or choose Verify a report in "
            "the window. Every result is recomputed from the input files and the study below, and "
            "compared with the cells of this workbook. Two hidden sheets belong to the report: "
            "one holds the points that the charts plot, the other the record that verify reads.",
        ),
        Part("", fingerprints("audit", results)),
        Part("", Figures("software", "Software", figures)),
    ]
    if log := origin.log[-_MOST_LOGGED:]:
        times = [f"{entry.time:%Y-%m-%d %H:%M:%S}" for entry in log]
        title = f"Changes to the study{'' if log == origin.log else f' (the last {len(log):,})'}"
        changes = {"Time (UTC)": times, "Change": [entry.text for entry in log]}
        parts.append(Part("", _table("log", title, changes)))
    # tomli_w gives each item of a list a line of its own.
    toml = re.sub(r",\n(?=])|(?<=\[)\n +", "", tomli_w.dumps(study_values(results.study)))
    toml = re.sub(r"\n +", " ", toml)
    parts += _headed("study", "The study, as a file for “mortdesk run”", [toml])
    return Sheet(AUDIT, CONTENTS[AUDIT], tuple(parts))


def _findings(step: str, exhibit: Exhibit, reason: str) -> Iterator[Part]:
    """A step's conclusions, and its headline figures as links to their cells.

    `reason` says why it has other deaths than the step before. Groups are left to its own sheets.
    """
    particular = {text for _, text in exhibit.group_conclusions}
    conclusions = [text for text in exhibit.conclusions if text not in particular]
    conclusions = conclusions or list(exhibit.conclusions)
    blocks = [
        block
        for section in exhibit.sections
        for block in section.blocks
        if section.sheet and isinstance(block, Figures) and any(f.headline for f in block.figures)
    ]
    if len({block.group for block in blocks} - {""}) > 1:
        blocks = [block for block in blocks if not block.group]
    if blocks or exhibit.conclusions:
        yield _heading(step, STEPS[step].title)
        yield from text_parts("#reason", reason, "note", step)
    yield from text_parts("#conclusions", "\n".join(conclusions), step=step)
    for block in blocks:
        figures = tuple(
            Figure(f.key, f.label, f.value, f.format, f"{{{block.key}.{f.key}}}")
            for f in block.figures
            if f.headline
        )
        title = block.title if len({each.title for each in blocks}) > 1 else ""
        yield Part(step, Figures(f"{block.key}#headlines", title, figures))


def notices(results: Results, *, warnings: bool) -> list[str]:
    return [notice.text for notice in notices_by_step(results, warnings=warnings)]


def notices_by_step(results: Results, *, warnings: bool) -> list[Notice]:
    """Each warning, or each note, once, headed by the first step that gave it."""
    found: dict[str, Notice] = {}
    for step, exhibit in results.exhibits.items():
        for notice in exhibit.notices:
            if notice.warning == warnings and not is_decision(notice):
                text = f"{STEPS[step].title}: {notice.text}"
                found.setdefault(notice.text, structs.replace(notice, text=text))
    return list(found.values())


def _settings(study: Study, section: str) -> Table:
    columns: dict[str, list[str]] = {"Setting": [], "Value": [], "Default?": [], "Meaning": []}
    worded = wording(study, section)
    for path, field, value in walk(getattr(study, section), f"{section}."):
        if path != "report.notes":
            about = field.about
            choice = about.choices.get(value) if about.choices and isinstance(value, str) else None
            columns["Setting"].append(worded(about.title))
            said = value_in_words(value, about)
            columns["Value"].append(worded(said) if choice else said)
            columns["Default?"].append("yes" if value == value_at(_DEFAULTS, path) else "no")
            columns["Meaning"].append(worded((choice and choice.meaning) or about.help))
    return _table(f"{section}_settings", section_title(section), columns)


def _table(key: str, title: str, columns: dict[str, list[str]]) -> Table:
    return Table(key, title, tuple(column(name, name, x, TEXT) for name, x in columns.items()))


def _heading(key: str, title: str) -> Part:
    return Part("", Text(f"{key}#heading", "", title), "heading")


def _headed(key: str, title: str, texts: Iterable[str], role: str = "") -> list[Part]:
    parts = list(text_parts(key, "\n".join(texts), role))
    return parts and [_heading(key, title), *parts]
