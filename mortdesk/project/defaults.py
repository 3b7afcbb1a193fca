"""Giving an earlier release's study the defaults of this one.

A project or a report stores every setting, chosen or not. An old default would otherwise pass for
the user's own answer, and stop the check that has since replaced it.
"""

from mortdesk.core.settings import changed, value_at
from mortdesk.project.stored import Header, is_earlier
from mortdesk.steps import Study

# By the release that changed them, the defaults as they were before it.
_FORMER = {
    "0.3.0": {
        "comparison.variance_ratio": 1.0,
        "graduation.below": "formula",
        "survival.baseline": "constant",
        "trends.jump_off_years": 1,
        "values.benefit": "annuity",
    }
}


def with_current_defaults(study: Study, written: Header) -> Study:
    unchosen = [
        path
        for release, defaults in _FORMER.items()
        if is_earlier(written, release)
        for path, default in defaults.items()
        if value_at(study, path) == default
    ]
    return (
        changed(study, {path: value_at(Study(), path) for path in unchosen}) if unchosen else study
    )
