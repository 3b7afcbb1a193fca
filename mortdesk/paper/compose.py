"""The paper put together: the chosen sections, the commentary, and who stands behind it."""

from collections.abc import Iterator, Sequence
from datetime import date

from mortdesk.core.days import in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, limitation, listed, note
from mortdesk.exhibits.model import Chart, Value
from mortdesk.paper.contents import (
    ANALYSES,
    CONCLUSION,
    LIMITATIONS,
    REVIEW,
    TITLES,
    Contents,
    paragraphs,
)
from mortdesk.paper.model import MARGIN, PAGES, Chapter, Grid, Item, Paper, Paragraph, tidy
from mortdesk.project.identity import digest, study_fingerprint
from mortdesk.steps.results import Results
from mortdesk.study.paper_settings import COMMENTARY, IN_FULL, OMIT, Comment, PaperSettings

STALE = "This commentary was written against earlier figures, and has not been checked since."
_STAMP_WIDTH = 1e6
# In characters, with a line for the end of each paragraph.
_SHORT_COMMENTARY = 800


def check_sections(settings: PaperSettings) -> None:
    named = {
        OMIT: (settings.omit, tuple(TITLES)),
        IN_FULL: (settings.in_full, ANALYSES),
        COMMENTARY: (tuple(comment.on for comment in settings.commentary), tuple(TITLES)),
    }
    for path, (keys, known) in named.items():
        for key in (key for key in keys if key not in known):
            raise InputError(
                "The paper has no section called "
                f"{key!r}{' to give in full' if key in TITLES else ''}.",
                f"Choose one of {listed(known, 30)}.",
                setting=path,
                choices=known,
            )


def compose(results: Results, today: date | None = None) -> Paper:
    if not results.exhibits:
        remedy = next(iter(results.errors.values()), "Choose the data first.")
        raise InputError("There are no results to write a paper on.", remedy)
    settings, fingerprint = results.study.paper, study_fingerprint(results)
    check_sections(settings)
    page = PAGES[settings.size]
    contents = Contents(results, page[0] - 2 * MARGIN)
    # On a page of any width, so that the page size does not change a stamp.
    unsplit = Contents(results, _STAMP_WIDTH)
    chapters, notices = [], []
    for key, title in TITLES.items():
        items = contents.of(key, in_full=key in settings.in_full)
        comments = [each for each in settings.commentary if each.on == key and each.text.strip()]
        if not items and key not in (CONCLUSION, REVIEW):
            if comments:
                text = f"The commentary on {title} is not in the paper, which has no such section."
                notices.append(limitation("commentary-without-section", text, setting=COMMENTARY))
            continue
        stamp = digest([_substance(item) for item in unsplit.of(key, in_full=True)], 2)
        chosen, stale = key not in settings.omit, any(_is_stale(c, stamp) for c in comments)
        said = list(_commentary(comments, stamp))
        if key == CONCLUSION:
            standing = contents.standing(listed=LIMITATIONS not in settings.omit)
            items = _page_one(items, standing, said)
        elif key == REVIEW:
            items = [*said, *items, *_signed(results, fingerprint)]
        else:
            items = [*said, *items]
        chapters.append(Chapter(key, title, tuple(items), stamp, chosen, stale))
        notices += _about(comments, title, stamp) if chosen else ()
    if is_review_stale(settings, fingerprint):
        text = "The study has changed since it was reviewed, and the paper says so."
        notices.append(limitation("review-out-of-date", text))
    return Paper(
        tidy(results.study.report.title) or "Mortality investigation",
        _subtitle(settings, fingerprint, today or date.today()),
        fingerprint,
        tuple(chapters),
        page,
        tuple(notices),
    )


def _page_one(items: list[Item], standing: list[Item], said: list[Paragraph]) -> list[Item]:
    """Long commentary follows the table and the chart, which it would push off the page."""
    headlines = [*(each for each in items if isinstance(each, Paragraph)), *standing]
    evidence = [each for each in items if not isinstance(each, Paragraph)]
    short = sum(len(each.text) + 100 for each in said) <= _SHORT_COMMENTARY
    return [*headlines, *said, *evidence] if short else [*headlines, *evidence, *said]


def is_review_stale(settings: PaperSettings, fingerprint: str) -> bool:
    return bool(settings.reviewed_by.strip()) and settings.reviewed_study not in ("", fingerprint)


def _is_stale(comment: Comment, stamp: str) -> bool:
    return comment.figures not in ("", stamp)


def _commentary(comments: Sequence[Comment], stamp: str) -> Iterator[Paragraph]:
    for comment in comments:
        if _is_stale(comment, stamp):
            yield Paragraph(STALE, "flag")
        yield from paragraphs(comment.text, "commentary")


def _about(comments: Sequence[Comment], title: str, stamp: str) -> Iterator[Notice]:
    how = f'figures = "{stamp}"'
    if any(_is_stale(comment, stamp) for comment in comments):
        yield limitation(
            "commentary-out-of-date",
            f"The commentary on {title} was written against earlier figures, and the paper says "
            f"so. If it still holds, confirm it in the window, or give it {how} in the study file.",
        )
    elif not all(comment.figures for comment in comments):
        yield note(
            "commentary-not-tied",
            f"The commentary on {title} is not tied to its figures. To have it flagged when they "
            f"change, confirm it in the window, or give it {how} in the study file.",
        )


def _reviewer(settings: PaperSettings, fingerprint: str) -> str:
    since = " (the study has changed since)" if is_review_stale(settings, fingerprint) else ""
    return tidy(settings.reviewed_by) + since


def _subtitle(settings: PaperSettings, fingerprint: str, today: date) -> str:
    people = {"Prepared": tidy(settings.prepared_by), "Reviewed": _reviewer(settings, fingerprint)}
    return " · ".join([in_words(today), *(f"{did} by {who}" for did, who in people.items() if who)])


def _signed(results: Results, fingerprint: str) -> Iterator[Paragraph]:
    settings = results.study.paper
    yield Paragraph(tidy(settings.prepared_by) or "Not stated.", lead="Prepared by:")
    yield Paragraph(
        _reviewer(settings, fingerprint) or "No review is recorded.", lead="Reviewed by:"
    )
    yield Paragraph(
        f"{fingerprint}. It changes with any input file, and with any setting of the "
        f"calculations. Calculated by mortdesk {results.versions['mortdesk']}.",
        lead="Study fingerprint:",
    )


def _substance(item: Item) -> object:
    """What a reader sees of an item, so that a change in the last binary digit is no change."""
    if isinstance(item, Paragraph):
        return item.text
    if isinstance(item, Grid):
        return item.rows
    block = item.block
    lines = [each.y for each in block.series] if isinstance(block, Chart) else block.z
    return [list(map(_rounded, line)) for line in lines]


def _rounded(value: Value) -> str:
    return f"{round(value, 9):z.3g}" if isinstance(value, int | float) else str(value)
