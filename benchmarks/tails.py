"""The error in e65 when published tables are cut short and carried on by a Kannisto tail."""

from contextlib import suppress

import numpy as np

import mortdesk
from mortdesk.tables.contingencies import expectation
from mortdesk.tables.tail import tail_of

AGES = np.arange(45, 100)


def published() -> list[np.ndarray]:
    """The forces of every fourth table in the library that is of all deaths at these ages."""
    found = []
    for reference in mortdesk.search_tables("")["reference"][::4]:
        with suppress(mortdesk.InputError):
            rates = mortdesk.standard_table(reference).rates
            if "q" in rates:
                q = rates.drop_duplicates("age").set_index("age")["q"].reindex(AGES)
                if q.between(0, 0.9, inclusive="neither").all() and q[90] > 0.05:
                    found.append(-np.log1p(-q.to_numpy()))
    return found


def e65(force: np.ndarray) -> float:
    whole = np.append(force, np.full(40, force[-1]))
    return float(expectation(-np.expm1(-whole[65 - AGES[0] :])))


def main() -> None:
    tables = published()
    print(f"{len(tables)} tables. Mean error, and mean size of error:")
    for last in (60, 70, 80, 85):
        known, errors = last >= AGES, []
        for force in tables:
            own = tail_of(AGES[known], force[known])
            carried = (np.where(known, force, x.force(AGES)) for x in (own, own.drawn_in()))
            errors.append([e65(each) / e65(force) - 1 for each in carried])
        mean, size = np.mean(errors, axis=0), np.mean(np.abs(errors), axis=0)
        print(f"to {last}: own slope {mean[0]:+.1%}, {size[0]:.1%};", end=" ")
        print(f"as used {mean[1]:+.1%}, {size[1]:.1%}")


if __name__ == "__main__":
    main()
