"""Finished investigations of the synthetic data that ships with the application."""

from mortdesk.core.places import RESOURCES
from mortdesk.core.settings import from_plain
from mortdesk.steps import Study

PORTFOLIO = RESOURCES / "sample" / "synthetic_portfolio.csv.gz"
OFFICE = RESOURCES / "sample" / "office"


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


def office_study() -> Study:
    settings = {
        "data": {"files": [str(OFFICE / "synthetic_policies.csv.gz")]},
        "preparation": {
            "claims": str(OFFICE / "synthetic_claims.csv"),
            "changes": str(OFFICE / "synthetic_changes.csv.gz"),
            "lookups": str(OFFICE / "synthetic_plans.csv"),
            "reported_by": "2025-01-31",
        },
        "exposure": {
            "start": "2018-01-01",
            "end": "2024-12-31",
            "by": ["smoker"],
            "bands": "size=amount:50000,150000",
            "groupings": "smoker=smoker:Non-smoker=N,Smoker=S",
        },
        "standard": {"by": ["sex"], "tables": {"F": "us_2014_female", "M": "us_2014_male"}},
        "comparison": {"ratio_by": ["product", "size", "year"]},
        "model": {"terms": ["sex", "smoker", "product"]},
        "basis": {"fill": "credibility", "by": ["smoker"], "rounding": 5},
        "values": {"ages": [45, 65], "date": "2024-12-31"},
        "report": {
            "title": "Sample office (synthetic data)",
            "notes": "The office is simulated. Its true mortality is 85% of the US 2014 tables, "
            "doubled while a life smokes; product and size have no effect. The claims have lost "
            "their leading zeros, and three repeated and two stray ones are put in on purpose.",
        },
    }
    return from_plain(settings, Study)
