"""Separating the causes of a change in A/E, as far as the inputs allow.

The two ends are what the studies stored. The points between are runs on the later study's data:
the old settings over the old period, then over the overlap, then over the new period.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from mortdesk.change import rerun
from mortdesk.change.totals import (
    AMOUNTS,
    LIVES,
    Period,
    Sums,
    Totals,
    stored,
    stored_period,
    whole,
)
from mortdesk.change.walk import (
    ADDED,
    CAUSES,
    DATA,
    DROPPED,
    LAST,
    METHOD,
    RELEASE,
    THIS,
    Step,
    Walk,
    walks,
)
from mortdesk.core.days import in_words
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, counted, limitation, listed, note
from mortdesk.core.progress import Progress, silent
from mortdesk.project.inputs import named_files
from mortdesk.report.diff import Investigation
from mortdesk.steps import Study
from mortdesk.version import __version__

# Where this many deaths are due, finding none is no accident.
_SURELY_SOME = 5


class Analysis(NamedTuple):
    """It has no `walks` if either study has no A/E. `periods` are the two studies'.

    `files` are their inputs, which an export must not replace.
    """

    names: tuple[str, str]
    walks: tuple[Walk, ...] = ()
    notices: tuple[Notice, ...] = ()
    periods: tuple[Period | None, Period | None] = (None, None)
    files: tuple[str, ...] = ()


def analyse(last: Investigation, this: Investigation, progress: Progress = silent) -> Analysis:
    names, before, after = (last.name, this.name), stored(last), stored(this)
    if before is None:
        text = f"{last.name} holds no A/E, so the change in it is not analysed."
        if last.blocks is None:
            text += " Open it, let it calculate, and save it."
        return Analysis(names, notices=(note("analysis-no-earlier-result", text),) if after else ())
    if after is None and this.blocks is not None:
        text = f"{this.name} holds no A/E, so the change in it is not analysed."
        return Analysis(names, notices=(note("analysis-no-later-result", text),))
    route = _Route(last, this, before, after, progress)
    steps = route.steps()
    if not steps:
        return Analysis(names, notices=tuple(route.notices))
    weightings = [LIVES]
    if this.study.comparison.weighting == AMOUNTS:
        weightings.insert(0, AMOUNTS)
    notices = dict.fromkeys((*route.notices, *_left_out(steps, weightings)))
    files = (*named_files(rerun.located(last, this)), *named_files(rerun.located(this, last)))
    return Analysis(names, tuple(walks(steps, weightings)), tuple(notices), route.periods, files)


class _Route:
    """The points between two studies, and the notices about any that cannot be found."""

    def __init__(
        self,
        last: Investigation,
        this: Investigation,
        before: Totals,
        after: Totals | None,
        progress: Progress,
    ) -> None:
        self.notices: list[Notice] = []
        self.periods = stored_period(last), stored_period(this)
        self._last, self._this, self._before, self._after = last, this, before, after
        self._runner = rerun.Runner(progress)
        self._new = rerun.located(this, last)
        self._basis_of = last
        self._now: rerun.Outcome | None = None
        # A project with no results is calculated on its files as they are now.
        self._known = after is not None

    def steps(self) -> list[Step]:
        if not self._known and not self._run_this():
            return []
        acting = self._acting()
        groups: list[tuple[str, ...]] = [(cause,) for cause in acting]
        points: dict[str, Totals | None] = {}
        # One cause alone is the whole change, and needs no data.
        if len(acting) > 1 and (self._now or self._run_this()):
            groups, points = self._between(acting)
        assert self._after is not None
        if ADDED in acting:
            self._check_end(alone=len(acting) == 1)
        if not acting and not _agree(self._before, self._after):
            groups = [(RELEASE,)]
        elif self._last.release not in ("", self._this.release or __version__):
            text = (
                f"{self._last.name} was calculated by mortdesk {self._last.release}. Any result "
                "corrected since then counts in the first step."
            )
            self.notices.append(note("analysis-earlier-release", text))
        steps, waiting = [Step((LAST,), self._before)], tuple[str, ...]()
        for group in groups:
            waiting += group
            if totals := self._after if group == groups[-1] else points.get(group[-1]):
                steps.append(Step(waiting, totals))
                waiting = ()
        return [*_with_idle(steps), Step((THIS,), self._after)]

    @property
    def _old(self) -> Study:
        last, this = self._last, self._this
        old = rerun.sharing(rerun.located(last, this), last, this, self._new)
        # It is only ever run on the new data, of which the new study's decisions speak.
        return replace(rerun.with_common_factors(old, self._new), decisions=self._new.decisions)

    @property
    def _same_data(self) -> bool:
        then, now = (rerun.contents(side, data=True) for side in (self._last, self._this))
        return then == now

    @property
    def _old_on_new(self) -> Study:
        move = rerun.on_same_data if self._same_data else rerun.on_new_data
        return move(self._old, self._new)

    def _acting(self) -> list[str]:
        """The causes that may have moved A/E."""
        then, now = self.periods
        unmoved = (
            self._same_data
            and self._old_on_new == self._old
            and rerun.same_dates(self._old, self._new)
        )
        tables = [rerun.contents(side, data=False) for side in (self._last, self._this)]
        acts = {
            DATA: not self._same_data or self._old_on_new != self._old,
            DROPPED: bool(then.without(now)) if then and now else not unmoved,
            ADDED: bool(now.without(then)) if then and now else not unmoved,
            METHOD: tables[0] != tables[1] or rerun.method_differs(self._old_on_new, self._new),
        }
        if not self._same_data and (titles := rerun.reading_changes(self._old, self._new)):
            text = f"These changes count as the data's, since they read it: {listed(titles)}."
            self.notices.append(note("analysis-reading-changed", text))
        return [cause for cause in CAUSES if acts[cause]]

    def _run_this(self) -> bool:
        name = self._this.name
        try:
            now = self._runner(self._new, self._this.inputs if self._known else None)
        except InputError as error:
            outcome = "the causes cannot be separated" if self._known else "there is no analysis"
            text = (
                f"The figures of {name} cannot be calculated, so {outcome}. {error} Its own data "
                "and tables are needed, where they were or in its folder."
            )
            self.notices.append(limitation("analysis-not-calculated", text))
            return False
        if self._after is None:
            self._after, self._this = now.totals, self._this._replace(inputs=now.inputs)
        elif not _agree(self._after, now.totals):
            text = (
                f"This release does not give the A/E that {name} holds. The difference counts in "
                "the last step; calculate it again to remove that."
            )
            self.notices.append(limitation("analysis-not-reproduced", text))
        self._now, self.periods = now, (self.periods[0], self.periods[1] or now.period)
        return True

    def _check_end(self, *, alone: bool) -> None:
        """Deaths not yet reported make the period added look light."""
        late = self._now.late if self._now else ()
        if self._now is None and alone:
            try:
                late = self._runner(self._new, self._this.inputs).late
            except InputError as error:
                # The analysis itself needs no data, so their absence is no fault.
                late = rerun.about_the_end(error.questions)
        for doubt in late:
            text = f"A doubt about {self._this.name} bears on the period added. {doubt}"
            self.notices.append(limitation("analysis-late-deaths", text))

    def _between(self, acting: list[str]) -> tuple[list[tuple[str, ...]], dict[str, Totals | None]]:
        """The causes in the order that they are taken, and the totals after each."""
        assert self._now is not None
        then, now = self.periods
        groups: list[tuple[str, ...]] = [(cause,) for cause in acting]
        cuttable = bool(then and now and self._now.dated)
        if not cuttable and {DROPPED, ADDED} & {*acting}:
            text = (
                "The data has no dates or years, so its period cannot be separated from the rest."
                if not self._now.dated
                else f"{self._last.name} does not record its period, so that cannot be separated."
            )
            self.notices.append(limitation("analysis-period-not-separated", text))
        study, points = self._old_on_new, dict[str, Totals | None]()
        if METHOD in acting:
            dates = self._new.exposure.start, self._new.exposure.end
            try:
                points[acting[-2]] = self._totals(rerun.over(study, *dates))
            except InputError as error:
                study, self._basis_of = self._new, self._this
                first = (DATA, METHOD) if DATA in acting else (METHOD,)
                groups = [first, *((cause,) for cause in acting if cause not in first)]
                text = (
                    f"Last study's method and basis cannot be applied again. {error} Their change "
                    f"is taken first{', with that of the data' if DATA in acting else ''}, and "
                    "the periods are measured on the new basis."
                )
                self.notices.append(limitation("analysis-old-basis-fails", text))
        if then and now and cuttable:
            spans = {DATA: then, METHOD: then, DROPPED: then.overlap(now)}
            for cause in (group[-1] for group in groups[:-1] if group[-1] not in points):
                points[cause] = self._over(study, spans[cause])
            self._check_history(points, groups)
        return groups, points

    def _over(self, study: Study, period: Period | None) -> Totals | None:
        if period is None:
            text = "The two periods do not overlap, so dropping and adding are one step."
            self.notices.append(note("analysis-periods-apart", text))
            return None
        try:
            return self._totals(rerun.over(study, *period))
        except InputError as error:
            text = (
                f"The new data gives no A/E from {in_words(period.start)} to "
                f"{in_words(period.end)}, so two steps are shown together. {error.cause}"
            )
            self.notices.append(limitation("analysis-steps-joined", text))
            return None

    def _totals(self, study: Study) -> Totals:
        assert self._now is not None
        # The old basis must be on the old tables, though the new study may have others there.
        personal = rerun.contents(self._this, data=True)
        data = [file for file in self._this.inputs if file.sha256 in personal]
        found = self._runner(study, (*data, *self._basis_of.inputs))
        for words, warning in found.warnings.items():
            if words not in self._now.warnings:
                self._now.warnings[words] = warning
                text = f"In a step between the two studies: {warning}"
                self.notices.append(limitation("analysis-warning-between", text))
        return found.totals

    def _check_history(
        self, points: dict[str, Totals | None], groups: list[tuple[str, ...]]
    ) -> None:
        """An extract taken for the new period may leave out those who died before it."""
        first, restated = groups[0], points.get(groups[0][-1])
        if self._same_data or (DROPPED,) not in groups or restated is None:
            return
        overlap = self._after if groups[-1] == (DROPPED,) else points.get(DROPPED)
        then, now, kept = (
            whole(self._before),
            whole(restated),
            whole(overlap) if overlap else Sums(),
        )
        lost, due = then.actual - now.actual, (now.expected - kept.expected) * (then.ratio or 0)
        if now.actual == kept.actual and (lost > 0 or due > _SURELY_SOME):
            points[first[-1]] = None
            text = (
                "The new data has no deaths in the period dropped, so it seems not to go back "
                "that far. Corrections to the data cannot be separated from that period."
            )
            self.notices.append(limitation("analysis-no-history", text))
        elif lost > 0:
            text = (
                f"The new data has {counted(lost, 'death')} fewer in last study's period. If it "
                "leaves out early exits, part of that step belongs to the period dropped."
            )
            self.notices.append(limitation("analysis-fewer-deaths", text))


def _with_idle(steps: list[Step]) -> list[Step]:
    """With a step that changes nothing, in its usual place, for each cause that did not act."""
    steps = list(steps)
    for place, cause in enumerate(CAUSES):
        if not any(cause in step.causes for step in steps):
            earlier = {LAST, RELEASE, *CAUSES[:place]}
            at = max(at for at, step in enumerate(steps) if earlier & {*step.causes})
            steps.insert(at + 1, Step((cause,), steps[at].totals))
    return steps


def _agree(stored: Totals, found: Totals) -> bool:
    return all(
        math.isclose(a, b, rel_tol=1e-9)
        for weighting in (LIVES, AMOUNTS)
        if (weighting, "") in stored and (weighting, "") in found
        for a, b in zip(whole(stored, weighting), whole(found, weighting), strict=True)
    )


def _left_out(steps: list[Step], weightings: list[str]) -> Iterator[Notice]:
    if AMOUNTS in weightings and not all((AMOUNTS, "") in step.totals for step in steps):
        yield note(
            "analysis-by-lives",
            "Last study has no A/E by amounts, so the analysis is by lives alone.",
        )
    ends = steps[0].totals | steps[-1].totals
    lone = (key for key in ends if key[0] == LIVES and not all(key in s.totals for s in steps))
    if factors := [f"“{ends[key].factor}”" for key in lone]:
        yield note(
            "analysis-lone-factor",
            f"Only one study holds A/E by {listed(factors)}, so that is not analysed.",
        )
