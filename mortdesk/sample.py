"""A finished investigation of the synthetic portfolio that ships with the application."""

from mortdesk.core.places import RESOURCES
from mortdesk.core.settings import from_plain
from mortdesk.steps import Study

PORTFOLIO = RESOURCES / "sample" / "synthetic_portfolio.csv.gz"


def sample_study() -> Study:
    settings = {
        "data": {"files": [str(PORTFOLIO)]},
        "exposure": {"start": "2015-01-01", "end": "2024-12-31", "by": ["sex"]},
        "standard": {"by": ["sex"], "tables": {"F": "us_2014_female", "M": "us_2014_male"}},
        "comparison": {"ages": "35-94", "ratio_by": ["smoker", "product"]},
        "graduation": {"formula": "makeham", "fit_all": True},
        "survival": {
            "analyses": ["km", "test", "cox"],
            "by": ["sex"],
            "covariates": ["sex", "smoker", "product"],
            "given": 40,
        },
        "report": {
            "title": "Sample investigation (synthetic data)",
            "notes": "The portfolio is simulated, with a few duplicates and bad rows put in on "
            "purpose. It describes no real people, and its rates must not be used for reserving.",
        },
    }
    return from_plain(settings, Study)
