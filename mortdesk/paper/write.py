"""Writing the paper, in the format that its name ends in."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.core.guard import guard
from mortdesk.core.notices import Notice, limitation
from mortdesk.core.progress import Progress, silent
from mortdesk.paper.compose import check_sections, compose
from mortdesk.paper.model import Chapter, Item, Paragraph, Picture
from mortdesk.project.inputs import named_files
from mortdesk.steps import Study
from mortdesk.steps.results import Results


def check_paper(study: Study, path: str | Path, inputs: Iterable[str] = ()) -> None:
    """Refuse what can be refused before anything is calculated."""
    if Path(path).suffix.lower() not in (".docx", ".pdf"):
        raise InputError(f"{path} cannot be a paper.", "Give it a name that ends in .docx or .pdf.")
    guard(path, (*named_files(study), *inputs))
    check_sections(study.paper)


def write_paper(results: Results, path: str | Path, progress: Progress = silent) -> list[Notice]:
    """Write it, and return what its author should know, such as commentary that is out of date."""
    from mortdesk.paper.charts import draw

    check_paper(results.study, path, (file.path for file in results.inputs))
    paper = compose(results)
    pictures = [part for part, _ in paper.numbered() if isinstance(part, Picture)]
    images = {}
    for done, picture in enumerate(pictures):
        progress("Drawing the paper's charts", done / len(pictures))
        images[picture] = draw(picture.block, paper.width)
    problems = [text for image in images.values() for text in image.problems]

    def flagged(chapter: Chapter) -> Chapter:
        items: list[Item] = []
        for item in chapter.items:
            faults = images[item].problems if isinstance(item, Picture) and item in images else ()
            items += [*(Paragraph(text, "flag") for text in faults), item]
        return replace(chapter, items=tuple(items))

    paper = replace(paper, chapters=tuple(map(flagged, paper.chapters)))
    progress("Writing the paper", 1.0)
    if Path(path).suffix.lower() == ".pdf":
        from mortdesk.paper.pdf import pdf

        content, more = pdf(paper, images)
        problems += more
    else:
        from mortdesk.paper.word import word

        content = word(paper, images)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    flaws = dict.fromkeys(problems)
    return [*paper.notices, *(limitation("paper-not-drawn", text) for text in flaws)]
