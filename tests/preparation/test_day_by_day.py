"""Joined, cut and merged records, against a count that looks at each life on each day."""

import random
from collections import Counter
from datetime import date, timedelta

import pandas as pd
import pytest

import mortdesk

START, END = date(2019, 1, 1), date(2020, 12, 31)
LEFT_OUT = (date(2019, 11, 20), date(2020, 2, 29))
DAYS = [START + timedelta(n) for n in range((END - START).days + 1)]


def book(seed):
    """Dates are drawn from a few, so that many coincide."""
    draw = random.Random(seed)
    days = sorted(START + timedelta(draw.randint(-200, 850)) for _ in range(14))
    policies, claims, changes = [], [], []
    for life in range(25):
        birth = date(1950, 1, 1) + timedelta(draw.randrange(4000))
        death = draw.choice(days) if draw.random() < 0.4 else None
        for _ in range(draw.choice((1, 1, 2, 3))):
            entry = draw.choice([day for day in days if day <= (death or days[-1])])
            exit = draw.choice([None, None, draw.choice([day for day in days if day >= entry])])
            policy = {"id": f"P{len(policies)}", "client": f"C{life}", "dob": birth, "entry": entry}
            policies.append(
                policy | {"exit": exit, "amount": draw.randint(1, 9) * 100, "smoker": "N"}
            )
            for day in draw.sample(days, draw.randrange(3)):
                amount, smoker = draw.choice([(700, None), (None, "S"), (50, "N")])
                changes.append(
                    {"id": policy["id"], "date": day, "amount": amount, "smoker": smoker}
                )
        if death:
            claims.append({"client": f"C{life}", "date of death": death})
    return policies, claims, changes


def state(policy, changes, day):
    held = dict(policy)
    for change in sorted((c for c in changes if c["id"] == policy["id"]), key=lambda c: c["date"]):
        if change["date"] <= day:
            held |= {name: change[name] for name in ("amount", "smoker") if change[name]}
    return held


def by_hand(policies, claims, changes, merge, exit_day):
    """Days, amount-days, deaths and claims, by size of amount, smoking and month."""
    deaths, sums = {c["client"]: c["date of death"] for c in claims}, Counter()
    for client in {policy["client"] for policy in policies}:
        own, death = [p for p in policies if p["client"] == client], deaths.get(client)
        dying = [p for p in own if death and p["entry"] <= death <= (p["exit"] or date.max)]
        for day in (day for day in DAYS if not LEFT_OUT[0] <= day <= LEFT_OUT[1]):
            if dying and day > death:
                break
            dies = bool(dying) and day == death
            grace = timedelta(exit_day == "always")
            live = [
                p for p in own if p["entry"] <= day and (not p["exit"] or day < p["exit"] + grace)
            ]
            held = [state(policy, changes, day) for policy in (dying if dies else live)]
            if merge and held:
                held = [{"amount": sum(each["amount"] for each in held), "smoker": ""}]
            for each in held:
                cell = ("500+" if each["amount"] >= 500 else "<500", each["smoker"], f"{day:%Y-%m}")
                exposed = not (dies and exit_day == "never")
                figures = (
                    exposed,
                    exposed * min(each["amount"], 800),
                    dies,
                    dies * min(each["amount"], 800),
                )
                for at, figure in enumerate(figures):
                    sums[*cell, at] += figure
    return +sums


@pytest.mark.filterwarnings("ignore::mortdesk.StudyWarning")
@pytest.mark.parametrize("exit_day", ["death", "always", "never"])
@pytest.mark.parametrize("merge", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_cell(seed, merge, exit_day):
    policies, claims, changes = book(seed)
    found = mortdesk.expose(
        pd.DataFrame(policies),
        claims=pd.DataFrame(claims),
        changes=pd.DataFrame(changes),
        same_life=["client"] if merge else None,
        merge=merge,
        start=START,
        end=END,
        exit_day=exit_day,
        exclude="{}:{}".format(*LEFT_OUT),
        band="size=amount:500",
        amount_cap=800,
        by=["size", "smoker", "month"],
    )
    sums = Counter()
    for cell in found.cells.itertuples():
        figures = (cell.days, round(cell.central_amount * 365.25), cell.deaths, cell.deaths_amount)
        for at, figure in enumerate(figures):
            sums[cell.size, "" if merge else cell.smoker, cell.month, at] += figure
    assert +sums == by_hand(policies, claims, changes, merge, exit_day)
    lines = found.reconciliation
    assert lines.drop("read").sum().tolist() == pytest.approx(lines.loc["read"].tolist())
    assert lines.loc["used", "deaths"] == found.cells["deaths"].sum()
