"""duckdb_peer.py FILE TABLE: A/E by age, year, duration and six factors, each alone, in SQL.

It does no validation, and sums by lives only. The study is 2015 to 2024.
"""

import json
import sys

import duckdb

FACTORS = "sex, smoker, product, channel, risk_class, region"
QUERY = f"""
with seen as (
  select {FACTORS}, birth_date, entry_date,
    greatest(entry_date, date '2015-01-01') as first_day,
    coalesce(exit_date + (status = 'death')::int, date '2025-01-01') as stop_day,
    status = 'death' as died
  from read_csv($file)),
yearly as (
  select *,
    make_date(y, month(birth_date), 1) + (day(birth_date) - 1)::int as birthday,
    make_date(y, month(entry_date), 1) + (day(entry_date) - 1)::int as anniversary
  from (
    select *, unnest(range(year(first_day), year(stop_day - 1) + 1)) as y
    from seen where stop_day > first_day)),
pieces as (
  select *,
    greatest(first_day, case piece when 0 then make_date(y, 1, 1)
      when 1 then least(birthday, anniversary) else greatest(birthday, anniversary) end) as opens,
    least(stop_day, case piece when 2 then make_date(y + 1, 1, 1)
      when 0 then least(birthday, anniversary) else greatest(birthday, anniversary) end) as closes
  from yearly, range(3) as thirds(piece)),
cells as (
  select {FACTORS}, y,
    y - year(birth_date) - (opens < birthday)::int as age,
    y - year(entry_date) - (opens < anniversary)::int as duration,
    closes - opens as days, (died and closes = stop_day)::int as deaths
  from pieces where closes > opens)
select grouping(region), sum(deaths), sum(-days * ln(1 - qx)) / 365.25
from cells join read_csv($rates) using (age) where qx < 1
group by grouping sets (age, y, duration, {FACTORS})
"""

rows = duckdb.execute(QUERY, {"file": sys.argv[1], "rates": sys.argv[2]}).fetchall()
actual, expected = (sum(row[at] for row in rows if not row[0]) for at in (1, 2))
print(json.dumps({"totals": {"actual": actual, "expected": expected}}))
