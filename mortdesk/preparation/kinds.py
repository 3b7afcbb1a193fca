"""The types and statuses in a claims file, which may hold more than deaths."""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.names import level_key
from mortdesk.core.notices import Notice, correction, counted, doubt, first_rows, listed
from mortdesk.preparation.meanings import answer, given_meaning
from mortdesk.preparation.patterns import Patterns
from mortdesk.preparation.settings import MEANINGS, SKIP, PreparationSettings
from mortdesk.reading.cells import words
from mortdesk.records.extracts import Extract
from mortdesk.records.status import FLAGS, says_death, says_off_risk


class Kind(IntEnum):
    """What a claim does to its record. Where two columns differ, the later kind holds."""

    DEATH = 0
    EXIT = 1
    DECLINED = 2
    NOTHING = 3


_MOST_KINDS = 20
_GIVEN = {"death": Kind.DEATH, "exit": Kind.DECLINED}
_TELLING = re.compile(
    r"\b(type?|kind|stat(us|e)?|sts|event|decision|outcome|result|reason|movement|"
    r"(claim|clm|trans|transaction|txn) (co?de?|category|class))\b"
)
# A heading that is about the policy, the life or the payment, and not about the claim.
_ASIDE = re.compile(
    r"\b(prod|plan|pol|contract|scheme|member|life|pension|annuit|smok|tobacco|marital|sex|gender|"
    r"cause|pay(ee|ment (type|method))|benefic|channel|source|employ|underwr|uw)"
)
# A heading that may be about the claim or about the policy.
_EITHER = re.compile(r"\b(benefit|ben|peril|contingency)\b")
_WORDS = {
    Kind.NOTHING: r"\b(revers|void|duplicate|error|partial|part surr|waiver|sickness|income prot)",
    Kind.DECLINED: r"\b(decl|reject|rej\b|repud|den(ied|y)|refus|rescind|rescis|not (paid|admit))",
    Kind.DEATH: r"death|\b(dth|died|deceas|paid|settle|admit|accept|approv|pend|open|clos|notif|"
    r"mortality|report|outstand|complet|await|review|progress|valid|natural|accident|suicide)",
    Kind.EXIT: r"\b(critical|ci\b|tpd\b|matur|mat\b|surr|expir|retire|transfer|commut)",
}
_NEGATED = re.compile(r"\b(non?|not) ?(death|mortality)")
# The headings of columns of yes and no, and what each answer then means. A claim that is not
# admitted may still be pending.
_FLAGGED: dict[str, tuple[Kind | None, Kind | None]] = {
    r"(decl|reject|repudiat|denied|refus)": (Kind.DECLINED, Kind.DEATH),
    r"(revers|void)": (Kind.NOTHING, Kind.DEATH),
    r"(admit|accept|approv|valid)": (Kind.DEATH, None),
}
_FLAGS = FLAGS | {"y": True, "n": False}
_REVERSAL = re.compile(r"revers|void", re.IGNORECASE)
_DONE = {
    Kind.EXIT: "end their records with no death",
    Kind.DECLINED: "end their records with no death",
    Kind.NOTHING: "are left out, with any that they reverse",
}


class Kinds:
    """`kind` is each row's, from the columns with few values other than those `taken`.

    The column of the `cause` of death may list maturities and the like too.
    """

    def __init__(
        self,
        file: Extract,
        taken: Collection[str],
        cause: str,
        paid: Floats | None,
        given: PreparationSettings,
        patterns: Patterns,
    ) -> None:
        self._file, self._paid, self._given, self._patterns = file, paid, given, patterns
        # For each column, what is unlike deaths about some of its codes.
        self._unlike: dict[str, dict[int, str]] = {}
        few = (
            name
            for name in file.header
            if name not in (*taken, *file.date_columns) and len({*file.filled(name)}) <= _MOST_KINDS
        )
        factors = ((name, file.column(name).factor) for name in few)
        self.columns = {name: f for name, f in factors if f and len(f.levels) <= _MOST_KINDS}
        self._kinds = {name: self._read(name, factor) for name, factor in self.columns.items()}
        if cause and (causes := file.column(cause).factor):
            self._add_causes(cause, causes)
        found = [np.full(len(file), Kind.DEATH)]
        for name, factor in self.columns.items():
            found.append(np.array([kind or Kind.DEATH for kind in self._kinds[name]])[factor.codes])
        self.kind: Ints = np.max(found, axis=0)
        # Declining a claim for illness leaves the life insured.
        ill = np.any(np.equal(found, Kind.EXIT), axis=0)
        self.kind[ill & (self.kind == Kind.DECLINED)] = Kind.NOTHING

    def _add_causes(self, name: str, causes: Factor) -> None:
        exits = {value for value in causes.levels if _kind_of(value) == Kind.EXIT}
        if exits and name not in self.columns:
            self.columns[name] = causes
            self._kinds[name] = [
                self._said(name, value) if value in exits else Kind.DEATH for value in causes.levels
            ]

    @property
    def are_typed(self) -> bool:
        """Whether any column tells some claims from deaths, or may do so."""
        kinds = (kind for own in self._kinds.values() for kind in own)
        return bool(self._given.meanings) or any(kind != Kind.DEATH for kind in kinds)

    def reversals(self) -> Bools:
        """The rows that a word marks as taking back a claim."""
        found = np.zeros(len(self.kind), bool)
        for factor in self.columns.values():
            found |= np.array([bool(_REVERSAL.search(v)) for v in factor.levels])[factor.codes]
        return np.asarray(found & (self.kind == Kind.NOTHING))

    def notices(self, used: Bools) -> Iterator[Notice]:
        """What was made of each column, among the rows that are `used` as claims."""
        for name, factor in self.columns.items():
            counts = np.bincount(factor.codes[used], minlength=len(factor.levels))
            pairs = zip(factor.levels, self._kinds[name], counts, strict=True)
            read = [(v, kind, n) for v, kind, n in pairs if n and self._said(name, v) is None]
            for done in dict.fromkeys(_DONE.values()):
                if own := {v: n for v, kind, n in read if kind and _DONE[kind] == done}:
                    text = (
                        f"In {self._file.name}, the claims whose {name} is "
                        f"{listed(map(repr, own))} {done}. They would have added up to "
                        f"{counted(sum(own.values()), 'death')}."
                    )
                    undo = answer("Count them as deaths", self._given, name, death=own)
                    yield correction("claims-not-deaths", text, undo, setting=MEANINGS)
            yield from self._not_understood(name, factor, used & (self.kind == Kind.DEATH))

    def _said(self, name: str, value: str) -> Kind | None:
        if level_key(value) in map(level_key, self._given.skip_claims):
            return Kind.NOTHING
        meaning = given_meaning(self._given, name, value)
        return _GIVEN.get(meaning, Kind.NOTHING) if meaning else None

    def _read(self, name: str, factor: Factor) -> list[Kind | None]:
        """None for a value that is not understood."""
        heading, kinds = " ".join(words(name)), [_kind_of(value) for value in factor.levels]
        typed = any(says_death(value) or level_key(value) == "mortality" for value in factor.levels)
        flags = [_FLAGS.get(level_key(value)) for value in factor.levels if value != BLANK]
        unread = [code for code, kind in enumerate(kinds) if kind is None]
        if unread and not _ASIDE.search(heading) and not self._patterns.copies_the_records(factor):
            unlike = self._patterns.unlike_deaths(factor)
            self._unlike[name] = {code: unlike[code] for code in unread if code in unlike}
            coded = all(factor.levels[code].isdecimal() for code in unread)
            typed = typed or bool(self._unlike[name] or (coded and _EITHER.search(heading)))
        asks = (own for rule, own in _FLAGGED.items() if re.match(f"(is |claim )?{rule}", heading))
        if None not in flags and (meanings := next(asks, None)):
            flags = [_FLAGS.get(level_key(value)) for value in factor.levels]
            kinds = [Kind.DEATH if flag is None else meanings[not flag] for flag in flags]
        elif _ASIDE.search(heading):
            kinds = [Kind.DEATH] * len(kinds)
        elif not (typed or _TELLING.search(heading)):
            # This may be any factor, so only what reads as no death is worth a question.
            kinds = [None if kind == Kind.EXIT else kind or Kind.DEATH for kind in kinds]
        elif len(kinds) == 1 and kinds[0] is None:
            kinds = [Kind.DEATH]
        for code, value in enumerate(factor.levels):
            if (said := self._said(name, value)) is not None:
                kinds[code] = said
            elif kinds[code] == Kind.DEATH and _kind_of(value) is None:
                kinds[code] = None if self._never_paid(factor.codes == code) else Kind.DEATH
        return kinds

    def _never_paid(self, rows: Bools) -> bool:
        """Whether nothing was paid on these claims, beyond any chance."""
        if self._paid is None or rows.all() or self._paid[rows].any():
            return False
        unpaid = float((self._paid[~rows] == 0).mean())
        return bool(unpaid ** rows.sum() < 1e-4)

    def _not_understood(self, name: str, factor: Factor, deaths: Bools) -> Iterator[Notice]:
        counts = np.bincount(factor.codes[deaths], minlength=len(factor.levels))
        commonest = np.argsort(-counts, kind="stable")
        codes = [code for code in commonest if counts[code] and self._kinds[name][code] is None]
        if not codes:
            return
        odd = [factor.levels[code] for code in codes]
        sums = None if self._paid is None else np.bincount(factor.codes[deaths], self._paid[deaths])
        unpaid = [
            factor.levels[c] for c in codes if sums is not None and sums.any() and not sums[c]
        ]
        unlike = {
            factor.levels[c]: why for c, why in self._unlike.get(name, {}).items() if c in codes
        }
        plainly = [value for value in odd if value in (*unpaid, *unlike)]
        if counts[codes].sum() < counts.sum():
            choices = [plainly or odd]
        elif plainly:
            # Of the other codes, perhaps only the commonest is death.
            commonest_other = [value for value in odd if value not in plainly][:1]
            every_other = [value for value in odd if value not in commonest_other]
            choices = [plainly] if every_other == plainly else [plainly, every_other]
        else:
            choices = [[value for value in odd if value != death] for death in odd[:3] if odd[1:]]
        answers = [
            answer(f"{listed(no, 4)}: {does}", self._given, name, **{meaning: no}, death=rest)
            for no in choices
            for rest in [[value for value in odd if value not in no]]
            for meaning, does in (("exit", "no death, and the record ends"), ("nothing", "ignore"))
        ]
        text = (
            f"In {self._file.name}, the {name} {listed(map(repr, odd))} is not understood, and "
            f"gives {counts[codes].sum():,} of {counted(counts.sum(), 'death')}."
        ) + (f" Nothing was paid on {listed(map(repr, unpaid))}." if unpaid else "")
        text += "".join(f" The claims coded {value!r} {why}." for value, why in unlike.items())
        rows = (
            (factor.levels[c], f"{counts[c]:,}", *(() if sums is None else [f"{sums[c]:,.0f}"]))
            for c in commonest
            if counts[c]
        )
        yield doubt(
            "claim-code-not-understood",
            text,
            *answers,
            size=counts[codes].sum() / counts.sum(),
            setting=MEANINGS,
            about=name,
            evidence=first_rows((name, "Claims", *(() if sums is None else ["Paid"])), rows),
        )


def _kind_of(value: str) -> Kind | None:
    if value == BLANK or says_death(value):
        return Kind.DEATH
    plain = " ".join(words(value))
    if _NEGATED.search(plain):
        return None
    found = next((kind for kind, pattern in _WORDS.items() if re.search(pattern, plain)), None)
    # It may be the claim that was withdrawn or cancelled, or it may be the policy.
    if found is None and says_off_risk(value) and not re.match("withdr|cancel", plain):
        return Kind.EXIT
    return found


def offered_kinds(files: Sequence[Kinds], skipped: Sequence[str]) -> tuple[str, ...]:
    """Every value that could be left out. Those `skipped` must be among them."""
    columns = (factor.levels for kinds in files for factor in kinds.columns.values())
    values = {level_key(value): value for levels in columns for value in levels}
    if unknown := [value for value in skipped if level_key(value) not in values]:
        raise InputError(
            f"No claim is of the kind {listed(map(repr, unknown))}.",
            f"The kinds are {listed(values.values(), 30)}." if values else "Leave none out.",
            setting=SKIP,
        )
    return tuple(values.values())
