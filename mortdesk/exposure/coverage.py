"""Whether the deaths and the survivors cover the whole study period.

A stretch with no deaths, or next to none, is asked about. A change of level is experience.
"""

import math
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from mortdesk.core.days import DAYS_IN_YEAR, date_of, day_of, in_words
from mortdesk.core.notices import Evidence, Notice, Remedy, counted, doubt, first_rows, listed, note
from mortdesk.exposure.diary import REFERENCE, UNLIKELY, Diary, Stretch, diary_of, span_of
from mortdesk.exposure.scope import Scope
from mortdesk.exposure.settings import EXCLUDE, ExposureSettings, Period
from mortdesk.exposure.unrecorded import unrecorded_notice
from mortdesk.preparation.reporting import Reporting

START, END = "exposure.start", "exposure.end"
TAILING_OFF = "deaths-tail-off"
QUARTER = 91
_YEAR = 365
# A share of the deaths so small that it is not worth trying an answer.
_SLIGHT = 0.002
# With this many expected, seeing none has one chance in a hundred.
_FEW = math.log(100)
_SHORTEST_GAP, _MOST_GAPS = 28, 20


def coverage_notices(
    scope: Scope,
    settings: ExposureSettings,
    latest: int,
    reporting: Reporting | None,
    has_reports: bool,
    joined: bool = False,
) -> list[Notice]:
    """`latest` is the last date in the data. Dates of report are left to judge the last months."""
    first, last = span_of(scope)
    reported = reporting.share_on(np.arange(first, last + 1)) if reporting else None
    found: dict[str, Notice] = {}
    # The whole file is the stronger witness, but the fault may lie only in the part studied.
    for kept in (None,) if scope.kept is None else (None, scope.kept):
        diary = diary_of(scope, kept, reported)
        checks = _Checks(scope, diary, latest, bool(reporting) or has_reports)
        for side, notice in checks.by_side(settings):
            if notice and (side not in found or not found[side].warning):
                found[side] = notice
        if kept is None and diary.steady and not scope.records.census_days:
            asked = (
                unrecorded_notice(scope, diary, quiet, settings.where, joined=joined)
                for quiet in checks.unrecorded()
            )
            if notice := next(filter(None, asked), None):
                found[notice.code] = notice
    return list(found.values())


class _Checks:
    def __init__(self, scope: Scope, diary: Diary, latest: int, has_reports: bool) -> None:
        self.scope, self.diary, self.latest, self.has_reports = scope, diary, latest, has_reports
        self.noun = scope.records.decrement
        self.deaths = diary.total(diary.deaths, scope.start, scope.end, in_study=True)

    def by_side(self, settings: ExposureSettings) -> Iterator[tuple[str, Notice | None]]:
        listed_only = bool(self.scope.records.census_days)
        if not self.diary.deaths.any():
            yield END, None if listed_only else self.past_the_extract()
            return
        yield START, self.starting_late()
        yield EXCLUDE, self.gaps(settings) if self.diary.steady else None
        if listed_only:
            yield END, self.stopping_early(self.scope.end)
            return
        end = self.scope.end
        # Deaths that dwindle away need an earlier end than the day on which they stop.
        ending = self.after_the_survivors() or self.tailing_off()
        ending = ending or self.stopping_early(min(self.latest, end))
        beyond = None if ending else self.past_the_extract()
        if not (ending or (beyond and beyond.warning)):
            ending = self.stopping_early(end)
        yield END, ending or beyond

    def starting_late(self) -> Notice | None:
        """An extract may hold every survivor's whole history, but only the recent deaths."""
        for day in self.diary.edges(at_end=False):
            beside = day, day + REFERENCE
            quiet = self.diary.stretch((self.scope.start, day - 1), beside)
            if size := self._size(quiet):
                start = self._rounded(day, beside, later=False)
                text = (
                    f"{self._few(quiet)} recorded before {_words(day)}, though the exposure until "
                    f"then suggests {quiet.expected:,.0f}. If earlier ones are not in the file, "
                    "the rates are too low. A later start mends that only if those lives are "
                    "not still shown as in force."
                )
                answer, rows = self._period(start=start), self._evidence(quiet, beside)
                return doubt(
                    "deaths-start-late", text, answer, size=size, setting=START, evidence=rows
                )
        return None

    def unrecorded(self) -> Iterator[Stretch]:
        """The times with no deaths that later exposure follows, in the study or not."""
        for day in self.diary.edges(at_end=False):
            beside = day, day + REFERENCE
            quiet = self.diary.stretch((self.diary.origin, day - 1), beside, in_study=False)
            # Absurd shares reported can make many deaths look like next to none.
            if self._size(quiet) and quiet.seen < self.diary.deaths.sum() / 10:
                yield quiet._replace(last=self._rounded(day, beside, later=False) - 1)
                break
        yield from self._gaps(in_study=False)

    def stopping_early(self, until: int) -> Notice | None:
        """Entries and lapses may go on after the deaths have stopped being recorded."""
        for day in self.diary.edges(at_end=True):
            beside = day - REFERENCE, day
            if self.has_reports and until - day <= _YEAR:
                continue
            if self._size(self.diary.stretch((day + 1, until), beside)):
                quiet = self.diary.stretch((day + 1, self.scope.end), beside)
                text = (
                    f"{self._few(quiet)} recorded after {_words(day)}, though the exposure to "
                    f"{_words(quiet.last)} suggests {quiet.expected:,.0f}. If later ones are not "
                    "in the file, the rates are too low."
                )
                return doubt(
                    "deaths-stop-early",
                    text,
                    self._period(end=self._rounded(day, beside, later=True)),
                    size=self._share(quiet),
                    setting=END,
                    evidence=self._evidence(quiet, beside),
                )
        return None

    def past_the_extract(self) -> Notice | None:
        """Lapses and entries, too, show that a file has run out, where deaths are too few to."""
        diary, latest = self.diary, self.latest
        days, beside = (latest + 1, self.scope.end), (latest - REFERENCE, latest)
        if not diary.total(diary.lives, *days, in_study=True):
            return None
        # Days are counted, and not records, because lapses and entries come in batches.
        leaving, moving = (
            diary.stretch(days, beside, 1.0 * (events > 0))
            for events in (diary.exits, diary.exits + diary.entries)
        )
        quiet = diary.stretch(days, beside)
        text = (
            f"The latest date in the data is {_words(latest)}, but lives in force are exposed "
            f"until {_words(self.scope.end)}. If the extract was taken before then, the rates are "
            "too low."
        )
        answer = self._period(end=self._rounded(latest, beside, later=True))
        # New business may pause for a while, so it is evidence only beside a lack of exits.
        closed = moving.is_silent and leaving.expected > _FEW and days[1] > latest + QUARTER
        stopped = leaving.is_silent or closed
        if self._size(quiet) or (stopped and self._share(quiet) > _SLIGHT):
            size, rows = self._share(quiet), self._evidence(quiet, beside)
            return doubt("period-past-extract", text, answer, size=size, setting=END, evidence=rows)
        if self.scope.end > latest + QUARTER:
            return note("quiet-until-the-end", text, self._period(end=latest), setting=END)
        return None

    def after_the_survivors(self) -> Notice | None:
        """Deaths may be brought up to date after the day on which the survivors were last seen."""
        diary, end = self.diary, self.scope.end
        leavers = diary.exits - diary.deaths
        if not leavers.any():
            return None
        in_force = float(diary.entries.sum() - diary.exits.sum())
        for at in (int(leavers.argmax()), int(np.flatnonzero(leavers)[-1])):
            day = diary.origin + at
            later, staying = diary.deaths[at + 1 :].sum(), leavers[at + 1 :].sum() + in_force
            studied = diary.total(diary.deaths, day + 1, end, in_study=True)
            if staying > later / 10 or studied <= _SLIGHT * self.deaths:
                continue
            # In a cohort followed until all have died, the exits were mostly deaths already.
            died, left = (diary.total(of, day - _YEAR, day) for of in (diary.deaths, diary.exits))
            surprise = (later - staying) * math.log((left + 1) / (died + 1)) / diary.together
            if surprise > UNLIKELY and left > 2 * died + 10 and diary.deaths[: at + 1].any():
                text = (
                    f"{'Almost every' if staying else 'Every'} survivor has left by {_words(day)}, "
                    f"but the study counts {counted(studied, self.noun)} after that. If the others "
                    "were still at risk, their exposure is missing and the rates are too high."
                )
                rows = (
                    (f"The year to {_words(day)}", f"{died:,.0f}", f"{left - died:,.0f}"),
                    ("After it", f"{later:,.0f}", f"{staying:,.0f}"),
                )
                return doubt(
                    "deaths-after-survivors",
                    text,
                    self._period(end=day),
                    size=studied / self.deaths,
                    setting=END,
                    evidence=first_rows(("Period", f"{self.noun.capitalize()}s", "Others"), rows),
                )
        return None

    def tailing_off(self) -> Notice | None:
        """With no dates of report, deaths still to come in show as a light last quarter."""
        diary, last = self.diary, int(self.diary.death_days[-1])
        # Entries and lapses show how late the extract runs, unless the last is a slip of the pen.
        end = self.latest if last <= self.latest <= last + _YEAR else last
        stops = (
            day
            for day in diary.edges(at_end=True)
            if diary.stretch((day + 1, end), (day - REFERENCE, day), in_study=False).is_silent
        )
        recent, until = end - QUARTER, next(stops, end)
        if (
            self.has_reports
            or min(until, self.scope.end) <= recent
            or not diary.is_long(recent, end)
        ):
            return None
        # It must be light for its season too, and not only after a heavy winter or an epidemic.
        earlier = (
            (recent - _YEAR, recent),
            (recent - 2 * QUARTER, recent - QUARTER),
            (recent - _YEAR, end - _YEAR),
        )

        def judged(last: int) -> Stretch:
            found = [diary.stretch((recent + 1, last), each) for each in earlier]
            return found[0]._replace(expected=min(each.expected for each in found))

        # Deaths that keep up their rate and then stop are another check's.
        quiet, before_they_stop = judged(end), judged(until)
        if (
            before_they_stop.seen >= 0.7 * before_they_stop.expected
            or quiet.surprise(0.9) <= UNLIKELY
        ):
            return None
        text = (
            f"The last months, from {_words(recent + 1)}, have {counted(quiet.seen, self.noun)}, "
            f"where the year before suggests at least {quiet.expected:,.0f}. If this is late "
            "reporting, the rates are too low."
        )
        ends = (day for day in (recent, recent - QUARTER) if day > self.scope.start)
        return doubt(
            "deaths-tail-off",
            text,
            *(self._period(end=day) for day in ends),
            size=self._share(quiet),
            setting=END,
            evidence=self._evidence(quiet, earlier[0]),
        )

    def _gaps(self, *, in_study: bool) -> list[Stretch]:
        days = self.diary.death_days
        longest = np.sort(np.argsort(-np.diff(days), kind="stable")[:_MOST_GAPS])
        found = []
        for before, after in zip(days[longest].tolist(), days[longest + 1].tolist(), strict=True):
            sides = (before - REFERENCE, before), (after, after + REFERENCE)
            between = before + 1, after - 1
            judged = (self.diary.stretch(between, side, in_study=in_study) for side in sides)
            quiet = min(judged, key=lambda each: each.expected)
            quiet = quiet._replace(
                reference=sum(self.diary.total(self.diary.deaths, *s) for s in sides)
            )
            # Any of the gaps between deaths might have been the long one.
            unlikely = quiet.surprise(0.6) > UNLIKELY + math.log(len(days))
            if after - before > _SHORTEST_GAP and unlikely and self._size(quiet):
                found.append(quiet)
        return found

    def gaps(self, settings: ExposureSettings) -> Notice | None:
        """A year's file of deaths may be missing from the middle."""
        if not (found := self._gaps(in_study=True)):
            return None
        periods = [Period(date_of(each.first), date_of(each.last)) for each in found]
        named = listed((f"from {in_words(p.first)} to {in_words(p.last)}" for p in periods), 3)
        text = (
            f"No {self.noun} is recorded {named}, though the exposure then suggests "
            f"{sum(each.expected for each in found):,.0f}. If they are not in the file, the rates "
            "are too low."
        )
        left_out = {EXCLUDE: [str(each) for each in (*settings.exclude, *periods)]}
        return doubt(
            "deaths-missing-between",
            text,
            Remedy("Leave those days out", left_out),
            size=sum(map(self._share, found)),
            setting=EXCLUDE,
            evidence=self._evidence(found[0], (found[0].first - _YEAR, found[0].first - 1)),
        )

    def _size(self, quiet: Stretch) -> float:
        """The share of the deaths that a silent stretch lacks; 0 for any other."""
        silent = quiet.is_silent and self.diary.is_long(quiet.first, quiet.last)
        return share if silent and (share := self._share(quiet)) > _SLIGHT else 0.0

    def _share(self, quiet: Stretch) -> float:
        missing = max(quiet.expected - quiet.seen, 0.0)
        return missing / (self.deaths + missing) if missing else 0.0

    def _few(self, quiet: Stretch) -> str:
        if not quiet.seen:
            return f"No {self.noun} is"
        return f"Only {counted(quiet.seen, self.noun)} {'is' if quiet.seen == 1 else 'are'}"

    def _rounded(self, day: int, beside: tuple[int, int], *, later: bool) -> int:
        """Files are cut at the turn of a year or a month, so go out to one that is close enough."""
        on = date_of(day)
        if later:
            month = (on.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
            turns = date(on.year, 12, 31), month
        else:
            turns = date(on.year, 1, 1), on.replace(day=1)
        for turn in map(day_of, turns):
            days = (day + 1, turn) if later else (turn, day - 1)
            added = self.diary.stretch(days, beside, in_study=False).expected
            inside = self.scope.start < turn < self.scope.end
            if inside and added <= min(_FEW, self.diary.deaths.sum() / 200):
                return turn
        return day

    def _period(self, start: int | None = None, end: int | None = None) -> Remedy:
        """Where the study lies wholly outside the deaths, its other end has to move too."""
        if start is not None and start > self.scope.end:
            end = int(self.diary.death_days[-1])
        elif end is not None and end < self.scope.start:
            start = int(self.diary.death_days.min(initial=end))
        ends = [each for each in (("start", start), ("end", end)) if each[1] is not None]
        label = " and ".join(f"{name} on {_words(day or 0)}" for name, day in ends)
        changes = {f"exposure.{name}": date_of(day or 0) for name, day in ends}
        return Remedy(label[0].upper() + label[1:], changes)

    def _evidence(self, quiet: Stretch, beside: tuple[int, int]) -> Evidence:
        diary, rows = self.diary, []
        for first, last in sorted([quiet[:2], beside]):
            first, last = max(first, diary.origin), min(last, diary.last)
            years = diary.total(diary.lives, first, last) / DAYS_IN_YEAR
            deaths = diary.total(diary.deaths, first, last)
            rows.append((date_of(first), date_of(last), f"{years:,.0f}", f"{deaths:,.0f}"))
        return first_rows(("From", "To", "Years of exposure", f"{self.noun.capitalize()}s"), rows)


def _words(day: int) -> str:
    return in_words(date_of(day))
