"""The faults of real extracts, planted in a book whose truth is known.

Each is planted only where it leaves evidence: a year with no deaths proves nothing in a book that
expects three. It then says which questions it deserves, and how one who knew would answer them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tests.truth.books import DAY, YEAR

# So many missing deaths cannot be chance.
PLAIN = 30


@dataclass
class Planted:
    """`picks` knows the right answer by its settings. Failing it and `typed`, the file is mended.

    `unknown` is the number of deaths that can only be estimated. To the further questions in
    `stands`, the answer is that the data is right.
    """

    codes: tuple[str, ...] = ()
    picks: Callable[[dict], bool] | None = None
    typed: dict = field(default_factory=dict)
    unknown: float = 0.0
    stands: tuple[str, ...] = ()


FAULTS = {}


def fault(topic, deaths_in="either"):
    """Two faults of one topic cannot be in one book. They are planted in the order listed here."""

    def register(plant):
        plant.topic, plant.deaths_in = topic, deaths_in
        FAULTS[plant.__name__] = plant
        return plant

    return register


def _some(book, among, share):
    return among & (book.random.random(len(among)) < share)


def _deaths_in_study(book):
    return book.dead & (book.records["exit"] >= book.start)


def _days(book, low, high, count):
    return book.random.integers(low, high, count) * DAY


@fault("lives")
def several_policies_on_a_life(book):
    again = book.lives[_some(book, book.lives["id"].notna(), 0.4)]
    again = again.assign(id=again["id"].str.replace("P", "Q"))
    book.lives = pd.concat([book.lives, again], ignore_index=True)
    book.records = book.lives.copy()
    return Planted()


@fault("unused")
def exits_in_a_column_of_their_own(book):
    lives, day = book.lives, book.start + (book.end - book.start).days // 2 * DAY
    gone = _some(book, (lives["entry"] < day) & ~(lives["exit"] <= day + 60 * DAY), 0.4)
    if (lives.loc[gone, "status"] == "Death").sum() < PLAIN:
        return None
    book.records.loc[gone, "Buyout date"] = days = day + _days(book, 0, 60, gone.sum())
    book.records.loc[gone, ["exit", "status"]] = pd.NaT, "In force"
    lives.loc[gone, "exit"], lives.loc[gone, "status"] = days, "Lapse"
    return Planted(("unused-dates",), lambda changes: "data.exits" in changes)


@fault("lives", "records")
def widows_under_the_members_number(book):
    records = book.records
    members = records.index[book.dead & (records["sex"] == "M")]
    widows = records.index[~book.dead & (records["sex"] == "F")][: len(members)]
    records.loc[widows, "id"] = records.loc[members[: len(widows)], "id"].to_numpy()
    book.settings["data.merge"] = True
    return Planted()


@fault("sex")
def sex_spelt_in_two_ways(book):
    spelt = _some(book, book.records["sex"].notna(), 0.3)
    book.records.loc[spelt, "sex"] = book.records["sex"].map({"M": "Male", "F": "Female"})
    return Planted()


@fault("amounts")
def two_currencies(book):
    records = book.records
    yen = _some(book, records["amount"].notna(), 0.3)
    amounts = np.where(yen, 150, 1) * records["amount"]
    records["amount"] = np.where(yen, "¥", "£") + amounts.map("{:.0f}".format)
    book.settings["comparison.weighting"] = "amounts"
    return Planted(("mixed-currencies",))


@fault("amounts")
def pensions_of_the_dead_not_revalued(book):
    if book.kind != "scheme" or _deaths_in_study(book).sum() < 50 * PLAIN:
        return None
    records = book.records
    years = ((book.end - records["exit"]).dt.days / YEAR).fillna(0)
    records["amount"] = (records["amount"] / 1.05**years).round(2)
    book.settings["comparison.weighting"] = "amounts"
    typed = {"preparation.revalue": "5%", "preparation.revalue_to": book.end.date()}
    return Planted(("amounts-not-revalued",), typed=typed)


@fault("lives")
def a_second_life(book):
    records = book.records
    joint = _some(book, records["id"].notna(), 0.3)
    if book.kind != "office":
        return None
    records.loc[joint, "Second life date of birth"] = records["birth"] + 1000 * DAY
    records.loc[joint, "Second life sex"] = "F"
    return Planted(("second-life",))


@fault("start")
def early_deaths_purged(book):
    day = book.start + (book.end - book.start).days // 3 * DAY
    purged = book.dead & (book.records["exit"] < day)
    if (purged & _deaths_in_study(book)).sum() < PLAIN:
        return None
    book.records = book.records[~purged]
    # Only the office knows that those lives were removed, and not left in force.
    stands = ("dead-still-in-force",)
    return Planted(
        ("deaths-start-late",), lambda changes: "exposure.start" in changes, stands=stands
    )


@fault("end")
def recent_deaths_not_recorded(book):
    missed = book.dead & (book.records["exit"] > book.end - 400 * DAY)
    if missed.sum() < PLAIN:
        return None
    book.records.loc[missed, ["exit", "status"]] = pd.NaT, "In force"
    # With no entries or lapses since, it looks just like an earlier extract.
    return Planted(
        ("deaths-stop-early", "period-past-extract"), lambda changes: "exposure.end" in changes
    )


@fault("end")
def a_period_past_the_extract(book):
    if (book.dead & (book.records["exit"] > book.end - 270 * DAY)).sum() < PLAIN:
        return None
    book.settings["exposure.end"] = (book.end + 270 * DAY).date()
    return Planted(
        ("period-past-extract", "deaths-stop-early"), lambda changes: "exposure.end" in changes
    )


@fault("end")
def deaths_reported_late(book):
    records = book.records
    if book.dead.sum() < 5 * PLAIN:
        return None
    delays = book.random.lognormal(np.log(60), 0.9, len(records)).astype(int) * DAY
    # A death is reported once, however many policies the life has.
    delays = pd.Series(delays, records.index).groupby([records["birth"], records["entry"]])
    records["reported"] = (records["exit"] + delays.transform("first")).where(book.dead)
    unheard = records["reported"] > book.end
    records.loc[unheard, ["exit", "status", "reported"]] = pd.NaT, "In force", pd.NaT
    return Planted(unknown=unheard.sum())


@fault("end")
def reports_stamped_at_a_migration(book):
    if (late := deaths_reported_late(book)) is None:
        return None
    day = book.end - 700 * DAY
    if (stamped := book.records["reported"] < day).sum() < PLAIN:
        book.records["reported"] = book.records["reported"].mask(stamped)
        return late
    book.records.loc[stamped, "reported"] = day
    return Planted(("reports-heaped",), lambda changes: True, unknown=late.unknown)


@fault("status", "records")
def a_status_of_one_for_the_living(book):
    records = book.records
    if records["exit"].isna().mean() < 0.5 or book.dead.sum() < PLAIN:
        return None
    records["status"] = np.where(book.dead, "0", "1")
    records["exit"] = records["exit"].fillna(book.end + DAY)
    return Planted(("reversed-flag",), lambda changes: changes.get("data.death") == ["0"])


@fault("status", "records")
def cover_that_ends_before_the_death(book):
    records = book.records
    records["death"] = records["exit"].where(book.dead)
    early = _some(book, book.dead & (records["exit"] > records["entry"] + 30 * DAY), 0.3)
    records.loc[early, "exit"] -= _days(book, 1, 25, early.sum())
    book.records = records.drop(columns="status")
    return Planted(("deaths-just-after-exit",), lambda changes: "data.grace_days" in changes)


@fault("status", "records")
def deaths_with_no_date(book):
    book.records.loc[_some(book, book.dead, 0.2), "exit"] = pd.NaT
    return Planted(("rows-rejected",))


@fault("status", "records")
def deaths_as_changes_of_status(book):
    if "reported" in book.records or "data.merge" in book.settings:
        return None
    book.separate_the_claims()
    changes, book.claims = book.claims, None
    book.changes = changes.rename(columns={"death": "Effective date"}).assign(status="Died")
    return Planted()


@fault("claims", "claims")
def maturities_among_the_claims(book):
    return _other_claims(book, "Claim type", "Death", "Maturity")


@fault("claims", "claims")
def claims_that_were_declined(book):
    return _other_claims(book, "Claim status", "Admitted", "Declined")


def _other_claims(book, column, death, other):
    records = book.records
    if not (ended := _some(book, records["status"] == "Lapse", 0.1)).any():
        return None
    book.separate_the_claims()
    more = records.loc[ended, ["id", "exit"]].rename(columns={"exit": "death"})
    if "reported" in book.claims:
        more["reported"] = more["death"]
    book.claims = pd.concat([book.claims.assign(**{column: death}), more.assign(**{column: other})])
    book.records.loc[ended, ["exit", "status"]] = pd.NaT, "In force"
    return Planted()


@fault("match", "claims")
def claims_that_match_no_record(book):
    book.separate_the_claims()
    lost = book.random.random(len(book.claims)) < 0.15
    book.claims["id"] = book.claims["id"].mask(lost, "X" + book.claims["id"])
    return Planted(("claims-not-counted",))


@fault("status")
def status_dates_beside_lives_in_force(book):
    records = book.records
    in_force = records["exit"].isna()
    records.loc[in_force, "exit"] = records["entry"]
    return Planted()
