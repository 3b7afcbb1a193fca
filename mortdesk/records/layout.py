"""What kind of data a table holds, and which column plays each role."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, doubt, listed
from mortdesk.reading.cells import find_name, is_missing, words
from mortdesk.reading.dates import UNREADABLE, Style, number_style, parse_date
from mortdesk.reading.numbers import parse_number
from mortdesk.reading.source import InputTable
from mortdesk.records.headings import Suggestion, is_scheduled, names_a_cause, suggestions
from mortdesk.records.roles import (
    COUNT_ROLES,
    DATE_PARTS,
    DATE_ROLES,
    GROUPED_ROLES,
    LIST_ROLES,
    PART_ROLES,
    RECORD_ROLES,
    ROLES,
)
from mortdesk.records.status import FLAGS

KINDS = {
    "records": RECORD_ROLES | PART_ROLES,
    "grouped": GROUPED_ROLES,
    "counts": COUNT_ROLES,
    "lists": LIST_ROLES,
}
# Lists in force are told from records only by the deaths that come with them.
_GUESSED = ("records", "grouped", "counts")
_SEXES = {"female", "females", "women", "male", "males", "men"}
_AGE = re.compile(r"(?:age ?)?[0-9]{1,3}\+?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`across` is the role or "sex" whose values are the headings `spread`, in a wide table.

    `question` is what must be settled before the table can be loaded. `other_statuses` are the
    columns to try if the status that was guessed shows no deaths. `other_exits` hold the dates of
    further kinds of exit, of which the earliest counts. `spare` are dates with no role.
    `by_sex` gives each sex's columns by their roles, where deaths and exposures stand side by side.
    """

    kind: str
    roles: dict[str, str]
    across: str = ""
    spread: tuple[str, ...] = ()
    question: InputError | None = None
    notices: tuple[Notice, ...] = field(default=())
    other_statuses: tuple[str, ...] = ()
    other_exits: tuple[str, ...] = ()
    spare: tuple[str, ...] = ()
    by_sex: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def has_date(self, role: str) -> bool:
        return role in self.roles or f"{role}_year" in self.roles

    @property
    def columns(self) -> list[str]:
        return [*self.roles.values(), *self.other_exits]

    def date_columns(self, role: str) -> list[str]:
        """The one column that holds a date, or those of its year, month and day."""
        names = [role] if role in self.roles else [f"{role}_{part}" for part in DATE_PARTS]
        return [self.roles[name] for name in names if name in self.roles]


def names_a_sex(heading: str) -> bool:
    return folded(heading) in _SEXES


def layout_of(
    source: InputTable, mapping: Mapping[str, str], paired: bool = False, kind: str = ""
) -> Layout:
    """`paired` says that the deaths are in another file, which may share the mapping."""
    chosen = {
        role: find_name(name, source.header) if name else "" for role, name in mapping.items()
    }
    lost = [role for role, name in chosen.items() if name is None and not paired]
    given = {role: name for role, name in chosen.items() if name is not None}
    for role in ("entry", "exit"):
        if given.get(role) and _are_ages(source.sample(given[role])):
            given[f"{role}_age"] = given.pop(role)
    hints = {
        name: _hints(name, source.sample(name))
        for name in source.header
        if name not in given.values()
    }
    layouts = [
        _layout(kind, source, given, hints, paired) for kind in ([kind] if kind else _GUESSED)
    ]
    layout = max(
        layouts,
        key=lambda layout: (
            sum(
                role in KINDS[layout.kind] for role, name in mapping.items() if name and not paired
            ),
            layout.question is None,
            len(layout.roles.keys() - {"id", "amount", "duration", "rate", "expected"}),
        ),
    )
    if not lost:
        return layout
    question = _question(f"{source.name} has no column called {mapping[lost[0]]!r}.", source, "")
    return Layout(layout.kind, layout.roles, question=question)


def _layout(
    kind: str,
    source: InputTable,
    given: dict[str, str],
    hints: dict[str, list[Suggestion]],
    paired: bool,
) -> Layout:
    roles, rivals = _assign(kind, given, hints)
    across, spread = ("", ()) if kind in ("records", "lists") else _spread(kind, source, roles)
    layout = Layout(kind, roles, across, spread)
    if kind == "grouped" and (sexes := _side_by_side(source, roles, given)):
        return sexes
    question, notices = None, []
    exits: tuple[str, ...] = ()
    if kind == "records" and given.get("exit") != "":
        if all(map(names_a_cause, rivals.get("exit", ()))):
            rivals.pop("exit", None)
        due = (name for name in hints if is_scheduled(name) and _are_dates(source.sample(name)))
        exits = (*filter(names_a_cause, _unused("exit", roles, hints)), *due)
    for role, names in rivals.items():
        title = ROLES[role].label.lower()
        if role not in roles or role in ("id", "duration", "reported"):
            continue
        if role in ("amount", "rate", "expected"):
            text = (
                f"{roles[role]!r} is taken as the {title}, and not {listed(map(repr, names[1:]))}."
            )
            answers = (Remedy(f"Use {name}", {f"data.mapping.{role}": name}) for name in names[:3])
            notices.append(
                doubt("rival-columns", text, *answers, size=0, setting="data.mapping", about=role)
            )
        else:
            cause = f"In {source.name}, any of {listed(map(repr, names))} could be the {title}."
            question = _question(cause, source, role)
    dates = [roles[role] for role in ("birth", "entry", "exit") if role in roles]
    if twice := [name for name in dates if dates.count(name) > 1]:
        question = _question(f"The column {twice[0]!r} has more than one role.", source, "")
    if missing := _missing(layout, paired):
        wanted = " or ".join(ROLES[role].label.lower() for role in missing[:2])
        question = _question(f"{source.name} has no column for the {wanted}.", source, missing[0])
    statuses = () if "status" in given else _unused("status", roles, hints)
    return Layout(kind, roles, across, spread, question, tuple(notices), statuses, exits)


def _side_by_side(
    source: InputTable, roles: dict[str, str], given: dict[str, str]
) -> Layout | None:
    if "age" not in roles or given.keys() & {"deaths", "exposure", "initial"}:
        return None
    pairs = _by_sex(source)
    paired = {name for columns in pairs.values() for name in columns.values()}
    others = {role: name for role, name in roles.items() if name not in paired}
    return Layout("grouped", others, by_sex=pairs) if pairs and "deaths" not in others else None


def _by_sex(source: InputTable) -> dict[str, dict[str, str]]:
    """Headings such as "Male deaths", if each sex has deaths and an exposure."""
    pairs: dict[str, dict[str, str]] = {}
    for name in source.header:
        said = words(name)
        if len(sexes := [word for word in said if word in _SEXES or word in ("m", "f")]) == 1:
            rest = " ".join(word for word in said if word != sexes[0])
            for role in {hint.role for hint in suggestions(rest)} & {
                "deaths",
                "exposure",
                "initial",
            }:
                pairs.setdefault(sexes[0].capitalize(), {})[role] = name
    kinds = {frozenset(roles) for roles in pairs.values()}
    whole = (
        len(pairs) > 1 and len(kinds) == 1 and "deaths" in (only := kinds.pop()) and len(only) > 1
    )
    return pairs if whole else {}


def _hints(heading: str, sample: list[str]) -> list[Suggestion]:
    """A column headed entry or exit may hold ages."""
    hints = suggestions(heading)
    ends = [hint for hint in hints if hint.role in ("entry", "exit") and not hint.dated]
    if ends and _are_ages(sample, least_mean=15):
        return [Suggestion(f"{hint.role}_age", hint.rank + 1) for hint in ends]
    return [hint for hint in hints if _plausible(hint, sample)]


def _are_ages(sample: list[str], least_mean: float = 0) -> bool:
    filled = [text for text in sample[:200] if not is_missing(text)]
    ages = [age for text in filled if (age := parse_number(text)) is not None and 0 <= age <= 130]
    return len(ages) > 0.9 * len(filled) and sum(ages) >= least_mean * len(ages)


def _are_dates(sample: list[str]) -> bool:
    """Of a column that is not empty, but for its first rows perhaps."""
    filled = [text for text in sample if not is_missing(text)]
    return _plausible(Suggestion("exit", 0), filled) and number_style(filled[:200]) != "years"


def _unused(
    role: str, roles: dict[str, str], hints: dict[str, list[Suggestion]]
) -> tuple[str, ...]:
    """The columns with no role whose headings suggest this one, the surest first."""
    ranks = {
        name: hint.rank
        for name, found in hints.items()
        for hint in found
        if hint.role == role and name not in roles.values()
    }
    return tuple(sorted(ranks, key=ranks.__getitem__))


def _assign(
    kind: str, given: dict[str, str], hints: dict[str, list[Suggestion]]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each role's column, and the equally good columns for the roles that have several."""
    roles = {role: name for role, name in given.items() if role in KINDS[kind]}
    rivals = {}
    # Dates go first, so that a column of dates headed "death" is not taken for the status.
    for role in sorted(KINDS[kind], key=lambda role: role not in DATE_ROLES):
        whole = role.partition("_")[0]
        if role in roles or (role in PART_ROLES and whole in roles):
            continue
        if any(f"{role}_{part}" in given for part in DATE_PARTS):
            continue
        ranks = {
            name: hint.rank
            for name, found in hints.items()
            for hint in found
            if hint.role == role and name not in roles.values()
        }
        if best := [name for name, rank in ranks.items() if rank == min(ranks.values())]:
            roles[role] = best[0]
            if len(best) > 1:
                rivals[role] = best
    roles = {role: name for role, name in roles.items() if name}
    for role in DATE_ROLES:
        # Only a birth can be placed from its year alone.
        enough = [f"{role}_{part}" for part in DATE_PARTS[: 1 if role == "birth" else 2]]
        if not all(part in roles for part in enough):
            roles = {
                r: name
                for r, name in roles.items()
                if r not in PART_ROLES or not r.startswith(role)
            }
    return _ages_for_want_of_dates(roles, given), rivals


def _ages_for_want_of_dates(roles: dict[str, str], given: dict[str, str]) -> dict[str, str]:
    def dated(*wanted: str) -> bool:
        return any(role in roles or f"{role}_year" in roles for role in wanted)

    spare = {"exit_age"} if dated("exit") else set()
    exact = "birth" in roles or "birth_month" in roles
    if dated("entry", "issue") and dated("birth"):
        spare.add("entry_age" if exact or "entry_age" not in given else "birth_year")
    return {role: name for role, name in roles.items() if role not in spare}


def _plausible(hint: Suggestion, sample: list[str]) -> bool:
    """Whether a column's first values bear out its heading."""
    filled = [text for text in sample[:200] if not is_missing(text)]
    if hint.role in ("amount", "rate", "expected"):
        return sum(parse_number(text) is not None for text in filled) >= len(filled) / 2
    if hint.role == "status":
        return hint.rank < 2 or bool(filled)
    if hint.role not in (*DATE_ROLES, "reported") or hint.dated or not filled:
        return True
    small = [abs(parse_number(text) or 1000) < 200 or folded(text) in FLAGS for text in filled]
    # Day counts before their origin are negative; they are refused later, with the reason.
    filled = [text.removeprefix("-") for text in filled]
    style = Style(number_style(filled) or "")
    unreadable = sum(parse_date(text, style) == UNREADABLE for text in filled)
    return not all(small) and unreadable <= len(filled) / 2


def _spread(kind: str, source: InputTable, roles: dict[str, str]) -> tuple[str, tuple[str, ...]]:
    """What runs across the top of a wide table."""
    others = [name for name in source.header if name not in roles.values()]
    if roles.keys() & {"deaths", "exposure", "initial", "count"}:
        return "", ()
    if sexes := tuple(name for name in others if names_a_sex(name)):
        return "sex", sexes
    if "age" not in roles:
        ages = tuple(filter(_AGE.fullmatch, others))
        return ("age", ages) if ages and roles else ("", ())
    dates = tuple(
        name
        for name in others
        if re.search("[0-9]", name) and parse_date(name.rstrip("+-"), Style("years")) != UNREADABLE
    )
    return ("date" if kind == "counts" else "year", dates) if dates else ("", ())


def _missing(layout: Layout, paired: bool) -> tuple[str, ...]:
    """The roles of which one is still needed."""
    present = {*layout.roles, layout.across, *filter(layout.has_date, DATE_ROLES)}
    needs: list[tuple[str, ...]]
    if layout.kind == "records":
        by_ages = "exit_age" in present
        entry = ("entry", "issue", "entry_age") if by_ages else ("entry", "issue")
        needs = [("birth", "entry_age"), entry, ("exit", "death", "exit_age"), ("status", "death")]
        needs = needs[:2] if paired else needs
    elif layout.kind == "lists":
        needs = [("birth",)]
    elif layout.kind == "counts":
        needs = [("age",), ("date",)] if layout.spread else [("age",), ("date",), ("count",)]
    elif layout.spread:
        needs = [("age",)]
    elif paired:
        needs = [("age",), ("deaths", "exposure", "initial")]
    else:
        needs = [("age",), ("deaths",), ("exposure", "initial")]
    return next((roles for roles in needs if not present & {*roles}), ())


def _question(cause: str, source: InputTable, role: str) -> InputError:
    remedy = f"Say which column has the role {role!r}. " if role else ""
    return InputError(
        cause,
        f"{remedy}Its columns are {listed((name[:40] for name in source.header), 30)}.",
        setting="data.mapping",
        choices=source.header,
    )
