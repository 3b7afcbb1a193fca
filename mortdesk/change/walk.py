"""The steps from one study's A/E to the next one's, for each segment."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mortdesk.change.totals import Split, Sums, Totals

LAST, THIS = "last", "this"
DATA, DROPPED, ADDED, METHOD = CAUSES = "data", "dropped", "added", "method"
RELEASE = "release"
TITLES = {
    LAST: "Last study",
    RELEASE: "Corrections in this release",
    DATA: "Late-reported and corrected data",
    DROPPED: "Period dropped",
    ADDED: "Period added",
    METHOD: "Change of method or basis",
    THIS: "This study",
}
_BRIEF = {DATA: "data", DROPPED: "dropped", ADDED: "added", METHOD: "method"}
# Sums of the same figures in another order differ by less than this share.
_ROUNDING = 1e-11


class Step(NamedTuple):
    """The totals once these causes have acted. Several are together if they cannot be separated."""

    causes: tuple[str, ...]
    totals: Totals

    @property
    def key(self) -> str:
        return "+".join(self.causes)

    @property
    def title(self) -> str:
        first, *others = (TITLES[cause] for cause in self.causes)
        return f"Not separated: {'; '.join([first, *others]).lower()}" if others else first

    @property
    def brief(self) -> str:
        if len(self.causes) > 1:
            return " + ".join(_BRIEF[cause] for cause in self.causes).capitalize()
        return {DATA: "Late and corrected data"}.get(self.key, self.title)


class Line(NamedTuple):
    """The sums after a step, and what it did to them. The two studies' own lines change nothing."""

    step: Step
    after: Sums
    moved: Sums | None = None
    change: float | None = None


class Walk(NamedTuple):
    """One segment by lives or by amounts. The whole study has no `factor` and no `level`."""

    weighting: str
    factor: str
    level: str
    lines: tuple[Line, ...]

    @property
    def segment(self) -> str:
        return f"{self.factor}: {self.level}" if self.factor else "All"

    @property
    def change(self) -> float | None:
        first, last = self.lines[0].after.ratio, self.lines[-1].after.ratio
        return None if first is None or last is None else _less(last, first)


def walks(steps: Sequence[Step], weightings: Sequence[str]) -> Iterator[Walk]:
    """For each segment of every factor that all the steps are split by."""
    for weighting in weightings:
        for key in sorted(steps[-1].totals, key=lambda key: bool(key[1])):
            if key[0] == weighting and all(key in step.totals for step in steps):
                splits = [step.totals[key] for step in steps]
                for level in _levels(splits):
                    sums = [split.levels.get(level, Sums()) for split in splits]
                    yield Walk(weighting, splits[-1].factor, level, tuple(_lines(steps, sums)))


def _levels(splits: Sequence[Split]) -> list[str]:
    """The last study's, then any that are new."""
    first, last = splits[0].levels, splits[-1].levels
    between = (level for split in splits for level in split.levels)
    return list(dict.fromkeys((*first, *last, *between)))


def _lines(steps: Sequence[Step], sums: Sequence[Sums]) -> Iterator[Line]:
    yield Line(steps[0], sums[0])
    ratio = sums[0].ratio
    for step, before, after in zip(steps[1:-1], sums, sums[1:], strict=False):
        # Where a segment is empty for a while, its change falls on the step that brings it back.
        change = None if ratio is None or after.ratio is None else _less(after.ratio, ratio)
        ratio = ratio if after.ratio is None else after.ratio
        yield Line(step, after, Sums(*map(_less, after, before)), change)
    yield Line(steps[-1], sums[-1])


def _less(after: float, before: float) -> float:
    return after - before if abs(after - before) > _ROUNDING * abs(before) else 0.0
