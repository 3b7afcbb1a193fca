"""An analysis of change as a sentence, tables and rows."""

from collections.abc import Iterable, Sequence

from mortdesk.change.analysis import Analysis
from mortdesk.change.totals import AMOUNTS, LIVES, Period
from mortdesk.change.walk import ADDED, DROPPED, LAST, THIS, Line, Walk
from mortdesk.core.days import in_words
from mortdesk.exhibits.model import COUNT, DECIMAL, PERCENT, TEXT, Table, column
from mortdesk.study.layout import Layout, Rows

POINTS = "0.00"
_ORDER = "Changes are in percentage points. Each is measured after those before it."


def weightings(analysis: Analysis) -> list[str]:
    """The study's own first."""
    return list(dict.fromkeys(walk.weighting for walk in analysis.walks))


def segments(analysis: Analysis, weighting: str) -> list[Walk]:
    """The whole study first."""
    return [walk for walk in analysis.walks if walk.weighting == weighting]


def points(change: float | None) -> float | None:
    return None if change is None else 100 * change


def signed(change: float) -> str:
    """'+1.25' or '−0.30', in percentage points."""
    return f"{100 * change:+.2f}".replace("-", "−") if change else "0.00"


def headline(analysis: Analysis) -> str:
    walk = analysis.walks[0]
    first, last = (line.after.ratio or 0.0 for line in (walk.lines[0], walk.lines[-1]))
    moved = sorted((each for each in walk.lines if each.change), key=lambda e: -abs(e.change or 0))
    subject = f"A/E by {walk.weighting}"
    if not moved:
        return f"{subject} is unchanged, at {last:.1%}."
    verb = "rose" if last > first else "fell" if last < first else "went"
    text = f"{subject} {verb} from {first:.1%} to {last:.1%} ({signed(walk.change or 0)} points)."
    if len(moved) == 1:
        only = moved[0]
        if len(only.step.causes) > 1:
            return f"{text} {only.step.title} ({signed(only.change or 0)})."
        return f"{text} The only cause: {only.step.title.lower()}."
    # A fall does not explain a rise, however large it is.
    ups, downs = ([each for each in moved if sign * (each.change or 0) > 0] for sign in (1, -1))
    sides = [("Pushing it up", ups), ("Pulling it down", downs)]
    for lead, lines in sides if last >= first else reversed(sides):
        named = (f"{each.step.title.lower()} ({signed(each.change or 0)})" for each in lines)
        text += f" {lead}: {'; '.join(named)}." if lines else ""
    return text


def periods(analysis: Analysis) -> dict[str, list[Period]]:
    """What each study covers, and what was dropped and added."""
    then, now = analysis.periods
    found = {LAST: [then] if then else [], THIS: [now] if now else []}
    both = (then.without(now), now.without(then)) if then and now else ([], [])
    return found | dict(zip((DROPPED, ADDED), both, strict=True))


def periods_in_words(analysis: Analysis) -> str:
    found = periods(analysis)
    return " ".join(
        f"{name}: {' and '.join(f'{in_words(a)} to {in_words(b)}' for a, b in found[key])}."
        for key, name in ((LAST, "Last study"), (DROPPED, "Dropped"), (ADDED, "Added"))
        if found[key]
    )


def walk_table(analysis: Analysis, walk: Walk) -> Table:
    """The two studies' figures, and between them what each step adds."""
    shown = [line.moved or line.after for line in walk.lines]
    whole = walk.weighting == AMOUNTS or all(sums.actual.is_integer() for sums in shown)
    expected = DECIMAL if walk.weighting == LIVES else COUNT
    return Table(
        "walk",
        f"Change in A/E by {walk.weighting}" + (f" ({walk.segment})" if walk.factor else ""),
        (
            column("step", "Step", (line.step.title for line in walk.lines), TEXT),
            column("actual", "Actual", (s.actual for s in shown), COUNT if whole else DECIMAL),
            column("expected", "Expected", (sums.expected for sums in shown), expected),
            column("change", "Change", (points(line.change) for line in walk.lines), POINTS),
            column("ratio", "A/E after", (line.after.ratio for line in walk.lines), PERCENT),
        ),
        f"{_ORDER} {periods_in_words(analysis)}".strip(),
    )


def segment_table(analysis: Analysis, weighting: str) -> Table:
    """A row for each segment, and a column for each step."""
    walks = segments(analysis, weighting)
    columns = [column("segment", "Segment", (walk.segment for walk in walks), TEXT)]
    for lines in zip(*(walk.lines for walk in walks), strict=True):
        step = lines[0].step
        if step.key in (LAST, THIS):
            columns.append(column(step.key, step.title, (e.after.ratio for e in lines), PERCENT))
        else:
            columns.append(column(step.key, step.brief, (points(e.change) for e in lines), POINTS))
    columns.append(column("change", "Whole change", (points(w.change) for w in walks), POINTS))
    note = _ORDER
    if any(None in each.values for each in columns):
        note += " A blank is where a segment has no expected deaths before or after the step."
    return Table(
        f"segments_{weighting}", f"Change in A/E by segment: {weighting}", tuple(columns), note
    )


def rows(analysis: Analysis) -> Rows:
    """A row for each segment and step. Changes in A/E are fractions, as A/E is."""
    pairs = [(walk, line) for walk in analysis.walks for line in walk.lines]
    lines: Sequence[Line] = [line for _, line in pairs]
    return Rows(
        {
            "weighting": [walk.weighting for walk, _ in pairs],
            "factor": [walk.factor for walk, _ in pairs],
            "level": [walk.level for walk, _ in pairs],
            "step": [line.step.key for line in lines],
            "title": [line.step.title for line in lines],
            "actual": [line.after.actual for line in lines],
            "expected": [line.after.expected for line in lines],
            "ae": _numbers(line.after.ratio for line in lines),
            "actual_change": _numbers(line.moved.actual if line.moved else None for line in lines),
            "expected_change": _numbers(e.moved.expected if e.moved else None for e in lines),
            "ae_change": _numbers(line.change for line in lines),
        }
    )


def _numbers(items: Iterable[float | None]) -> list[float]:
    return [float("nan") if item is None else item for item in items]


def long_table(analysis: Analysis) -> Table:
    headings = {
        "weighting": ("By", TEXT),
        "factor": ("Factor", TEXT),
        "level": ("Level", TEXT),
        "title": ("Step", TEXT),
        "actual": ("Actual after", DECIMAL),
        "expected": ("Expected after", DECIMAL),
        "ae": ("A/E after", "0.00%"),
        "actual_change": ("Change in actual", DECIMAL),
        "expected_change": ("Change in expected", DECIMAL),
        "ae_change": ("Change in A/E", "0.00%"),
    }
    found = rows(analysis).columns
    columns = (column(key, title, found[key], style) for key, (title, style) in headings.items())
    return Table("steps", "Every step of every segment", tuple(columns))


def layout(analysis: Analysis) -> Layout:
    spans = {
        key: [{"start": a.isoformat(), "end": b.isoformat()} for a, b in found]
        for key, found in periods(analysis).items()
    }
    notices = [notice.text for notice in analysis.notices]
    return {"steps": rows(analysis), "periods": spans, "notices": notices}
