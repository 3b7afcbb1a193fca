"""Writes the synthetic office: python packaging/office_sample.py [FOLDER].

Its true force of mortality is 85% of the US 2014 tables by age last birthday, doubled while a life
smokes. Product and amount have no effect.
"""

import csv
import gzip
import io
import math
import random
import sys
from datetime import date, timedelta
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
START, EXTRACT = date(2018, 1, 1), date(2025, 1, 31)
# Each plan's product and term. None has expired by the date of the extract.
PLANS = {
    "T25": ("Term", 25),
    "T20": ("Term", 20),
    "WL": ("Whole life", ""),
    "WLP": ("Whole life", ""),
    "END": ("Endowment", 25),
}
CAUSES = ("Cancer", "Circulatory", "Respiratory", "Accident", "Other")
LEVEL, SMOKING, LAPSES = 0.85, 2.0, 0.04


def forces(sex):
    with (ROOT / "resources" / "tables" / f"us_2014_{sex}.csv").open(encoding="utf-8") as file:
        return [-math.log1p(-float(row[1])) for row in list(csv.reader(file))[1:]]


def after(draw, day, rate):
    return day + timedelta(int(min(draw.expovariate(rate), 100) * 365.25))


def death_of(draw, force, birth, first, smokes_until):
    """The first day on which the life's accumulated hazard passes its own threshold."""
    left, day = draw.expovariate(1), first
    while day <= EXTRACT:
        age = day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day))
        stop = date(birth.year + age + 1, birth.month, birth.day)
        stop = min(stop, smokes_until) if day < smokes_until else stop
        daily = LEVEL * force[age] * (SMOKING if day < smokes_until else 1) / 365.25
        if left < daily * (stop - day).days:
            return day + timedelta(int(left / daily))
        left, day = left - daily * (stop - day).days, stop
    return date.max


def office(lives=30_000, seed=2025):
    draw, table = random.Random(seed), {"M": forces("male"), "F": forces("female")}
    policies, claims, changes = [], [], []
    for number in range(1, lives + 1):
        key, sex = f"{number * 7:07}", draw.choice("MF")
        issue = date(2008, 1, 1) + timedelta(draw.randrange(6000))
        birth = date(issue.year - draw.randint(40, 78), draw.randint(1, 12), draw.randint(1, 28))
        first, smoker = max(issue, START), draw.random() < 0.25
        quits = after(draw, first, 0.1) if smoker else date.min
        death, lapse = death_of(draw, table[sex], birth, first, quits), after(draw, first, LAPSES)
        amount = round(draw.lognormvariate(11.3, 0.8), -3)
        ended = min(death, lapse, EXTRACT)
        if smoker and quits <= ended:
            changes.append([key, quits, "N", ""])
        if (rise := after(draw, first, 0.05)) <= ended:
            changes.append([key, rise, "", f"{amount * 1.25:.0f}"])
        reported = after(draw, death, 12 / draw.choice((1, 1, 5))) if death <= ended else date.max
        if reported <= EXTRACT:
            claims.append([str(int(key)), death, reported, draw.choice(CAUSES)])
        # The system knows nothing of deaths, which are only in the claims.
        left = lapse <= ended
        plan = draw.choice(list(PLANS))
        status = ["Lapsed", lapse] if left else ["In force", ""]
        policies.append([key, sex, birth, issue, *status, plan, "NS"[smoker], f"{amount:.0f}"])
    claims += [*claims[:3], ["9999991", *claims[3][1:]], ["9999992", *claims[4][1:]]]
    draw.shuffle(claims)
    return policies, claims, changes


def write(path, header, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    content = text.getvalue().encode()
    path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


def main(folder):
    policies, claims, changes = office()
    folder.mkdir(parents=True, exist_ok=True)
    header = "policy_no,sex,date_of_birth,issue_date,status,exit_date,plan,smoker,sum_assured"
    write(folder / "synthetic_policies.csv.gz", header, policies)
    write(folder / "synthetic_claims.csv", "policy_no,date_of_death,date_notified,cause", claims)
    write(
        folder / "synthetic_changes.csv.gz", "policy_no,effective_date,smoker,sum_assured", changes
    )
    plans = ([plan, *terms] for plan, terms in PLANS.items())
    write(folder / "synthetic_plans.csv", "plan,product,policy_term", plans)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "resources" / "sample" / "office")
