"""The parts that a column can play."""

from mortdesk.core.settings import Choice

DATE_ROLES = ("birth", "entry", "issue", "exit", "death")
DATE_PARTS = ("year", "month", "day")

RECORD_ROLES = {
    "id": Choice("Identifier", "The policy or member number."),
    "birth": Choice("Date of birth"),
    "entry": Choice("Entry date", "The first day observed."),
    "issue": Choice("Issue date", "Durations run from it; without it, from entry."),
    "exit": Choice("Exit date", "Empty while the policy is in force."),
    "status": Choice("Status", "In force, or the cause of exit."),
    "death": Choice("Date of death"),
    "amount": Choice("Amount", "The sum assured or pension."),
    "reported": Choice("Date reported", "When the death was notified, for late reporting."),
    "entry_age": Choice("Age at entry", "Used where there is no date of birth or no entry date."),
    "exit_age": Choice("Age at exit", "Used where there is no exit date."),
}
PART_ROLES = {
    f"{role}_{part}": Choice(f"{part.capitalize()} of {role}", "For a date held in three columns.")
    for role in DATE_ROLES
    for part in DATE_PARTS
}
GROUPED_ROLES = {
    "age": Choice("Age"),
    "deaths": Choice("Deaths"),
    "exposure": Choice("Central exposure", "In years."),
    "initial": Choice("Initial exposure", "In years."),
    "year": Choice("Calendar year"),
    "duration": Choice("Duration", "Whole policy years."),
    "rate": Choice("Given rate", "A q or μ to test, if no table is chosen."),
    "expected": Choice("Given expected deaths", "To test, if no table is chosen."),
}
COUNT_ROLES = {
    "date": Choice("Census date"),
    "age": GROUPED_ROLES["age"],
    "count": Choice("Lives counted"),
}
LIST_ROLES = {
    "date": COUNT_ROLES["date"],
    **{role: RECORD_ROLES[role] for role in ("id", "birth", "issue", "amount")},
}
ROLES = RECORD_ROLES | GROUPED_ROLES | COUNT_ROLES | PART_ROLES
