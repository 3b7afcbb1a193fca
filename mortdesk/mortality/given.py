"""The rates that a file gives beside its experience, as a standard."""

from dataclasses import dataclass

import numpy as np

from mortdesk.core.notices import limitation, note
from mortdesk.exposure.experience import GIVEN, Experience
from mortdesk.mortality.lining_up import size_of
from mortdesk.mortality.standard import Forces, Standard


@dataclass(frozen=True)
class GivenRates(Standard):
    """The force that gives each cell exactly the deaths that the file expects, under the model."""

    column: str = ""
    binomial: bool = False

    @property
    def name(self) -> str:
        return f"the file's {self.column}"

    def table_forces(self, experience: Experience) -> Forces:
        cells = experience.cells
        exposure = cells["initial" if self.binomial else "central"].to_numpy(float)
        rate = cells[GIVEN].to_numpy(float) / np.where(exposure > 0, exposure, np.nan)
        force = -np.log1p(-np.where(rate < 1, rate, np.nan)) if self.binomial else rate
        force = np.where(force > 0, force, np.nan)
        text = (
            f"No table is chosen, so {self.column!r} is tested as it stands, at each row's own "
            "age. If it was fitted to these deaths, give the number of parameters."
        )
        notices = [note("given-rates-tested", text, setting="comparison.parameters")]
        if (lacking := np.isnan(force)).any():
            text = f"{self.column!r} is blank or zero in some rows. Left out"
            notices.append(limitation("given-rates-blank", f"{text}: {size_of(cells, lacking)}."))
        return Forces(force, tuple(notices))
