"""Age definitions: which label a life holds, and which exact ages a label stands for."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class AgeDefinition:
    """A rule for labelling a life with a whole age.

    The label is (completed months since birth + `lead`) div 12. A life-year rule takes it afresh
    each day; the others take it on 31 December or at issue, and add one a year. `shift` is the
    exact age at which the rate interval of label x starts, less x.
    """

    name: str
    label: str
    meaning: str
    interval: Literal["life", "calendar", "policy"]
    lead: int
    shift: float

    @property
    def estimates(self) -> str:
        """Which exact ages the crude rates refer to."""
        return (
            f"At {self.label.lower()} x, crude q estimates q({_offset(self.shift)}) "
            f"and crude μ estimates μ({_offset(self.shift + 0.5)})."
        )


def _offset(years: float) -> str:
    size = {0.0: "", 0.5: "½"}.get(abs(years), f"{abs(years):g}")
    return f"x{'−' if years < 0 else '+'}{size}" if size else "x"


AGE_DEFINITIONS = {
    definition.name: definition
    for definition in (
        AgeDefinition("last", "Age last birthday", "Changes on each birthday.", "life", 0, 0.0),
        AgeDefinition(
            "nearest",
            "Age nearest birthday",
            "Changes six calendar months after each birthday.",
            "life",
            6,
            -0.5,
        ),
        AgeDefinition(
            "next", "Age next birthday", "One more than age last birthday.", "life", 12, -1.0
        ),
        AgeDefinition(
            "calendar",
            "Age on 31 December",
            "Calendar year less year of birth; changes on 1 January.",
            "calendar",
            0,
            -0.5,
        ),
        AgeDefinition(
            "policy-nearest",
            "Age nearest at issue + duration",
            "Age nearest birthday at issue; one more on each policy anniversary.",
            "policy",
            6,
            0.0,
        ),
        AgeDefinition(
            "policy-last",
            "Age last at issue + duration",
            "Age last birthday at issue; one more on each policy anniversary.",
            "policy",
            0,
            0.5,
        ),
    )
}
