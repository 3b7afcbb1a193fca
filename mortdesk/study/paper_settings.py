"""What goes into the paper. No calculation reads these."""

from typing import Annotated

from mortdesk.core.settings import Choice, Settings, setting

COMMENTARY, OMIT, IN_FULL = "paper.commentary", "paper.omit", "paper.in_full"
SIZES = {"a4": Choice("A4"), "letter": Choice("US Letter")}


class Comment(Settings, frozen=True):
    """The user's own words on one section."""

    section = COMMENTARY
    noun = "comment"
    spelling = "{on}:{text}"

    on: Annotated[str, setting("Section", "The section that it goes in, such as conclusion.")]
    text: Annotated[str, setting("Text", "Each line is a paragraph.")]
    figures: Annotated[
        str, setting("Figures", "The stamp of the section's figures when it was written.")
    ] = ""


class PaperSettings(Settings, frozen=True):
    section = "paper"

    prepared_by: Annotated[
        str, setting("Prepared by", "Who prepared the paper.", flag="--prepared-by")
    ] = ""
    reviewed_by: Annotated[
        str, setting("Reviewed by", "Who reviewed the paper.", flag="--reviewed-by")
    ] = ""
    reviewed_study: Annotated[
        str, setting("Study reviewed", "The fingerprint of the study that was reviewed.")
    ] = ""
    omit: Annotated[
        tuple[str, ...],
        setting(
            "Sections left out",
            "A section to leave out of the paper, such as method or survival.",
            flag="--paper-omit",
        ),
    ] = ()
    in_full: Annotated[
        tuple[str, ...],
        setting(
            "Sections in full",
            "A step whose section of the paper has its other tables and charts too.",
            flag="--paper-in-full",
        ),
    ] = ()
    commentary: Annotated[
        tuple[Comment, ...],
        setting(
            "Commentary",
            "Your own paragraph in a section of the paper, such as conclusion:Keep the basis.",
            flag="--comment",
        ),
    ] = ()
    size: Annotated[
        str,
        setting("Page size", "The size of the paper's pages.", flag="--page-size", choices=SIZES),
    ] = "a4"
