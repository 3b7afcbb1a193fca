"""python actxps_peer.py FILE START END: exposure by age and sex in actxps, as JSON totals."""

import json
import sys

import actxps
import polars as pl

file, start, end = sys.argv[1:]
exposed = actxps.ExposedDF.expose_cy(
    pl.read_csv(file, try_parse_dates=True),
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
totals = {"deaths": int(cells["n_claims"].sum()), "initial": float(cells["exposure"].sum())}
print(json.dumps({"totals": totals}))
