"""python actxps_peer.py FILE START END: exposure by age and sex in actxps, as JSON totals."""

import json
import sys
from datetime import date

import actxps
import polars as pl

# polars 0.20.31 panics in max_horizontal when its two columns are chunked differently, as they are
# in actxps on more than one core. This gives the same column.
pl.max_horizontal = lambda name, other: pl.when(pl.col(name) > other).then(name).otherwise(other)

file, start, end = sys.argv[1:]
policies = pl.read_csv(file, try_parse_dates=True)
exposed = actxps.ExposedDF.expose_cy(
    policies,
    end_date=end,
    start_date=start,
    target_status="death",
    col_pol_num="policy_id",
    col_issue_date="entry_date",
    col_term_date="exit_date",
    default_status="active",
)
age = pl.col("cal_yr").dt.year() - pl.col("birth_date").dt.year()
exposed.data = exposed.data.with_columns(age=age)
cells = exposed.group_by("age", "sex").exp_stats().data
# actxps passes over policies that leave on the study's first day.
first_day = policies.filter(exit_date=date.fromisoformat(start), status="death").height
deaths = int(cells["n_claims"].sum()) + first_day
print(json.dumps({"totals": {"deaths": deaths, "initial": float(cells["exposure"].sum())}}))
