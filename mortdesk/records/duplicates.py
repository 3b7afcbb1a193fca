"""Several policies on one life: finding their conflicts, and merging them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.notices import Notice, counted, note
from mortdesk.reading.columns import TextColumn
from mortdesk.records.cutting import APART
from mortdesk.records.dataset import IN_FORCE, Policies, Records, SetAside, Tally
from mortdesk.records.keys import Keys
from mortdesk.records.rules import Log

# Among a record's marks, a number made from all its cells, which breaks ties whatever the order.
RANK = "rank"


class _Lives:
    """The records at `positions`, which share their lives, in order of life and then of entry.

    Of those that enter on one day, the first to end leads or, in `merging`, the largest.
    A death ends every record of its life. Any other decrement ends only its own policy.
    """

    def __init__(
        self, records: Records, positions: Ints, keys: Keys, final: bool, *, merging: bool = False
    ) -> None:
        life = pa.array(keys).dictionary_encode().indices.to_numpy().astype(np.int64)
        starts = life * APART + records.entry[positions]
        order = np.argsort(starts, kind="stable")
        same = np.diff(starts[order]) == 0
        tied = np.append(same, False) | np.append(False, same)
        rows = positions[order[tied]]
        ties: list[np.ndarray] = [records.died[rows], records.exit[rows]]
        if merging:
            ties = [records.marks[RANK][rows]] if RANK in records.marks else ties
            ties += [] if records.amount is None else [-records.amount[rows]]
        order[tied] = order[tied][np.lexsort((*ties, starts[order[tied]]))]
        self.index, self.life = positions[order], life[order]
        self.firsts = np.flatnonzero(np.diff(self.life, prepend=-1))
        self.entry = records.entry[self.index].astype(np.int64)
        self.exit = records.exit[self.index].astype(np.int64)
        self.died = records.died[self.index]
        deaths = np.where(self.died & final, self.exit, IN_FORCE)
        self.death = np.minimum.reduceat(deaths, self.firsts)[self.life]
        self.dead: Bools = (self.death != IN_FORCE) & (self.exit >= self.death)

    def spell_starts(self, stop: Ints) -> Bools:
        """Which records overlap no earlier one, where each runs up to but not including `stop`."""
        reach = np.maximum.accumulate(self.life * APART + np.maximum(stop, self.entry + 1))
        return np.append(True, (self.life * APART + self.entry)[1:] >= reach[:-1])

    def report(self, records: Records, rule: str, rows: Bools, log: Log) -> None:
        index = np.sort(self.index[rows])
        log.add(rule, records.row[index], records.file[index])

    def report_conflicts(self, records: Records, log: Log) -> None:
        self.report(records, "exposure_after_death", self.exit > self.death, log)


def with_histories(
    records: Records, positions: Ints, keys: Keys, log: Log, *, repeats_matter: bool
) -> Records:
    """Rows of one identifier, each starting on the day that the last ends, are one policy."""
    if not len(positions):
        return records
    rows = _Lives(records, positions, keys, final=False)
    followed = _followed(rows.life, rows.entry, rows.exit, rows.died)
    follows = np.roll(followed, 1)
    breaks = np.bincount(rows.life, ~follows)
    if repeats_matter:
        rows.report(records, "repeated_identifier", breaks[rows.life] > 1, log)
    if not followed.any():
        return records
    rows.report(records, "continued", follows, log)
    continues = np.zeros(len(records), bool)
    continues[rows.index] = followed
    if "issue" in records.roles or "issue_year" in records.roles:
        return replace(records, continues=continues)
    first = np.maximum.accumulate(np.where(follows, 0, np.arange(len(follows))))
    issue = records.issue.copy()
    issue[rows.index] = np.maximum(rows.entry[first], records.birth[rows.index])
    return replace(records, continues=continues, issue=issue)


def _followed(life: Ints, entry: Ints, exit: Ints, died: Bools) -> Bools:
    """Which of some rows, in order of life and entry, end on the day that the next starts."""
    meets: Bools = np.append((life[1:] == life[:-1]) & (entry[1:] == exit[:-1]), False)
    return meets & ~died


def with_duplicates_checked(
    records: Records, positions: Ints, keys: Keys, log: Log, final: bool
) -> Records:
    """The records as they are, with the variance ratio Σn²/Σn for n policies held together."""
    if not len(positions):
        return records
    lives = _Lives(records, positions, keys, final)
    lives.report_conflicts(records, log)
    spell = np.cumsum(lives.spell_starts(lives.exit + lives.died)) - 1
    sizes = np.bincount(spell)
    if sizes.max() == 1:
        return records
    lives.report(records, "overlapping_spells", sizes[spell] > 1, log)
    ratio = 1 + float((sizes * (sizes - 1)).sum()) / len(records)
    return replace(records, variance_ratio=ratio)


def merged(
    records: Records, positions: Ints, keys: Keys, log: Log, final: bool, *, repeats: bool = False
) -> tuple[Records, list[Notice]]:
    """Each run of overlapping policies as one record, in the place of the first to enter.

    Rows that are `repeats` of one policy have its largest amount. The arrays of `records` are
    overwritten.
    """
    if not len(positions):
        return records, [
            note("none-merged", "No two policies are on one life, so none was merged.")
        ]
    if repeats and len(records.files) > 1:
        _take_later_exits(records, positions, keys)
    lives = _Lives(records, positions, keys, final, merging=True)
    lives.report_conflicts(records, log)
    exit, died = np.minimum(lives.exit, lives.death), lives.dead if final else lives.died
    alive = lives.entry <= lives.death
    # A policy that starts after the death sorts last in its life, and is dropped.
    starts = np.flatnonzero(lives.spell_starts(exit + died)[alive])
    index, exit, died = lives.index[alive], exit[alive], died[alive]
    heads = index[starts]
    last = np.maximum.reduceat(2 * exit + died, starts)
    # The first record's date of birth stands for the life, unless a later spell predates it.
    birth = records.birth[lives.index[lives.firsts]][lives.life[alive][starts]]

    keep = np.ones(len(records), bool)
    keep[lives.index], keep[heads] = False, True
    lives.report(records, "merged", ~keep[lives.index], log)
    deaths = int(np.count_nonzero(lives.died)) - int((last % 2).sum())
    # One run of a life's policies may start on the day that another ends.
    followed = _followed(lives.life[alive][starts], records.entry[heads], last // 2, last % 2 > 0)
    continues = np.zeros(len(records), bool) if records.continues is None else records.continues
    amount, policies = 0.0, None
    if records.amount is not None and repeats:
        largest = np.maximum.reduceat(records.amount[index], starts)
        amount = float(records.amount[lives.index].sum() - largest.sum())
        records.amount[heads] = largest
    elif records.amount is not None:
        amount = float(records.amount[lives.index[~alive]].sum())
        run = np.repeat(np.arange(len(heads)), np.diff(starts, append=len(index)))
        each = Policies(run, records.entry[index], exit, continues[index], records.amount[index])
        policies = _policies(each, followed, last // 2, (np.cumsum(keep) - 1)[heads])
        records.amount[heads] = np.add.reduceat(records.amount[index], starts)
    continues[heads] = followed
    records.exit[heads], records.died[heads] = last // 2, last % 2
    records.birth[heads] = np.minimum(birth, records.issue[heads])
    tally = Tally(int(np.count_nonzero(~keep)), deaths, amount)
    text = (
        f"{counted(len(positions), 'policy', 'policies')} on "
        f"{counted(len(lives.firsts), 'life', 'lives')} became {counted(len(heads), 'record')}. "
        f"Each has {'its largest amount' if repeats else 'on any day the amounts then in force'}, "
        "and the other details of the policy that entered first, or the largest of those."
    )
    united = _only(replace(records, continues=continues), keep)
    return replace(united, merged=tally, policies=policies), [
        note("merged", text, setting="data.merge")
    ]


def _take_later_exits(records: Records, positions: Ints, keys: Keys) -> None:
    """A copy in force in an earlier extract ends when the latest extract says that it did."""
    taken = np.full(len(records.files), -IN_FORCE)
    left = records.exit <= records.last_seen
    np.maximum.at(taken, records.file[left], records.exit[left])
    # A file with no exits cannot be dated, and may be the latest.
    taken[taken == -IN_FORCE] = IN_FORCE
    policy = np.unique(keys, return_inverse=True)[1] * APART + records.entry[positions]
    policy = np.unique(policy, return_inverse=True)[1]
    exit, file = records.exit[positions], records.file[positions]
    newest = np.full(len(positions), -IN_FORCE)
    np.maximum.at(newest, policy, taken[file])
    is_newest = taken[file] == newest[policy]
    ends = np.full(len(positions), -IN_FORCE)
    np.maximum.at(ends, policy[is_newest], exit[is_newest])
    stale = ~is_newest & (exit == IN_FORCE) & (ends[policy] > taken[file])
    records.exit[positions[stale]] = ends[policy[stale]]


def _policies(each: Policies, followed: Bools, ends: Ints, record: Ints) -> Policies | None:
    """The policies of the runs whose amounts vary. `each` gives their runs in place of records."""
    # Where exit days are exposed, a policy that ends a run is in force on the next run's first day.
    last = followed[each.record] & (each.exit == ends[each.record])
    carried = Policies._make(part[last] for part in each)
    carried = carried._replace(record=carried.record + 1, entry=carried.exit)
    both = Policies._make(map(np.concatenate, zip(each, carried, strict=True)))
    varying = np.bincount(both.record)[both.record] > 1
    both = both._replace(record=record[both.record])
    return Policies._make(part[varying] for part in both) if varying.any() else None


def _only(records: Records, keep: Bools) -> Records:
    entry = records.entry[keep]
    aside = records.set_aside
    gone = {name: column.filter(~keep).chunks for name, column in records.columns.items()}
    blank = [pa.repeat("", int(np.count_nonzero(~keep)))]
    return replace(
        records,
        row=records.row[keep],
        file=records.file[keep],
        columns={name: column.filter(keep) for name, column in records.columns.items()},
        birth=records.birth[keep],
        entry=entry,
        issue=entry if records.issue is records.entry else records.issue[keep],
        exit=records.exit[keep],
        died=records.died[keep],
        continues=None if records.continues is None else records.continues[keep],
        amount=None if records.amount is None else records.amount[keep],
        owner=None if records.owner is None else records.owner[keep],
        sources={name: rows[keep] for name, rows in records.sources.items()},
        marks={name: values[keep] for name, values in records.marks.items()},
        set_aside=SetAside(
            np.concatenate([aside.row, records.row[~keep]]),
            np.concatenate([aside.file, records.file[~keep]]),
            {
                name: TextColumn(
                    [*(aside.columns[name].chunks if aside.columns else ()), *gone.get(name, blank)]
                )
                for name in records.header
            },
        ),
    )
