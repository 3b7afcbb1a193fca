"""What the survival analyses return. Rows are numbered as in the file, or from 1 in a DataFrame."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.stats.inference import ChiSquare
from mortdesk.steps.calls import warned
from mortdesk.steps.notices import notices_behind
from mortdesk.steps.survival import stages
from mortdesk.steps.survival.layout import LAYOUTS
from mortdesk.study.layout import Layout, Rows, stacked
from mortdesk.study.run import Run
from mortdesk.survival.curves import Interval

Notices = tuple[str, ...]


@dataclass(frozen=True)
class CurvesResult:
    """Each frame has a `group` column. `standard` is the curve of any standard table."""

    curve: pd.DataFrame
    summary: pd.DataFrame
    quantiles: pd.DataFrame
    life_table: pd.DataFrame
    standard: pd.DataFrame | None
    notices: tuple[str, ...]


@dataclass(frozen=True)
class GroupTestResult:
    """`statistic`, `df` and `p` are for the weights chosen; `tests` has a row for every kind."""

    statistic: float
    df: int
    p: float
    groups: pd.DataFrame
    tests: pd.DataFrame
    notices: tuple[str, ...]


@dataclass(frozen=True)
class ModelResult:
    coefficients: pd.DataFrame
    covariance: pd.DataFrame
    log_likelihood: float
    notices: tuple[str, ...]


@dataclass(frozen=True)
class HazardsResult(ModelResult):
    """`residuals` has a row for each life; the Schoenfeld frames, one for each death."""

    residuals: pd.DataFrame
    schoenfeld: pd.DataFrame
    scaled_schoenfeld: pd.DataFrame


@dataclass(frozen=True)
class CoxResult(HazardsResult):
    concordance: float
    tests: pd.DataFrame
    proportional_hazards: pd.DataFrame
    baseline: pd.DataFrame
    predicted: pd.DataFrame
    relative_risk: Interval | None


@dataclass(frozen=True)
class ParametricResult(HazardsResult):
    distribution: str
    parameters: pd.DataFrame
    models: pd.DataFrame


@dataclass(frozen=True)
class DiscreteResult(ModelResult):
    parameters: pd.DataFrame
    models: pd.DataFrame
    tests: pd.DataFrame
    periods: pd.DataFrame


@dataclass(frozen=True)
class TransitionsResult:
    """`probabilities` has a row for each state now and a column for each at the horizon."""

    transitions: pd.DataFrame
    probabilities: pd.DataFrame
    equal: ChiSquare | None
    notices: tuple[str, ...]


@dataclass(frozen=True)
class SurvivalResult:
    """A study's survival analyses; None for one that it does not ask for."""

    km: CurvesResult | None
    test: GroupTestResult | None
    cox: CoxResult | None
    parametric: ParametricResult | None
    discrete: DiscreteResult | None
    transitions: TransitionsResult | None


def result(run: Run) -> SurvivalResult | None:
    if not run.study.survival.analyses:
        return None
    return SurvivalResult(**{name: analysis(run, name) for name in _RESULTS})


def analysis(run: Run, name: str) -> Any:
    if (found := LAYOUTS[name](run)) is None:
        return None
    behind = notices_behind(run, ["survival"], lambda: stages.notices_of(run, name))
    return _RESULTS[name](found, warned(behind))


def _curves(found: Layout, notices: Notices) -> CurvesResult:
    groups = {each["label"]: each for each in found.get("groups", [found])}

    def by_group(rows: Callable[[Layout], Any]) -> pd.DataFrame:
        return stacked(({"group": label}, rows(each)) for label, each in groups.items())

    def summary(each: Layout) -> list[Layout]:
        names = ("origin", "until", "restricted_mean", "se")
        mean = dict(zip(names, each["restricted_mean"].values(), strict=True))
        return [{key: each[key] for key in ("rows", "events", "median")} | mean]

    standard = found["standard"]()
    return CurvesResult(
        by_group(lambda each: each["curve"]),
        by_group(summary),
        by_group(lambda each: each["quantiles"]),
        by_group(lambda each: each["life_table"]),
        _labelled("group", standard) if standard else None,
        notices,
    )


def _group_test(found: Layout, notices: Notices) -> GroupTestResult:
    test = found["tests"][found["weights"]]
    return GroupTestResult(
        test.statistic, test.df, test.p, found["groups"].frame(), _tests(found["tests"]), notices
    )


def _cox(found: Layout, notices: Notices) -> CoxResult:
    drift = pd.DataFrame(found["proportional_hazards"]).set_index("covariate")
    residuals, schoenfeld, scaled = found["residuals"]()
    return CoxResult(
        *_model(found, notices),
        residuals,
        schoenfeld,
        scaled,
        found["concordance"],
        _tests(found["tests"]),
        drift.rename_axis(None),
        found["baseline"].frame(),
        _labelled("profile", found["predicted"]()),
        found.get("relative_risk"),
    )


def _parametric(found: Layout, notices: Notices) -> ParametricResult:
    residuals, schoenfeld, scaled = found["residuals"]()
    return ParametricResult(
        *_model(found, notices),
        residuals,
        schoenfeld,
        scaled,
        found["distribution"],
        *_family(found),
    )


def _discrete(found: Layout, notices: Notices) -> DiscreteResult:
    return DiscreteResult(
        *_model(found, notices), *_family(found), _tests(found["tests"]), found["periods"].frame()
    )


def _transitions(found: Layout, notices: Notices) -> TransitionsResult:
    chances = pd.DataFrame(found["probabilities"])
    states = chances["from"].unique().tolist()
    matrix = chances["probability"].to_numpy().reshape(len(states), -1)
    equal = found["equal"]["test"]() if "equal" in found else None
    return TransitionsResult(
        found["transitions"].frame(), pd.DataFrame(matrix, states, states), equal, notices
    )


_RESULTS: dict[str, Callable[[Layout, Notices], Any]] = {
    "km": _curves,
    "test": _group_test,
    "cox": _cox,
    "parametric": _parametric,
    "discrete": _discrete,
    "transitions": _transitions,
}


def _labelled(name: str, parts: Mapping[str, Rows]) -> pd.DataFrame:
    return stacked(({name: label}, rows) for label, rows in parts.items())


def _tests(tests: Mapping[str, ChiSquare]) -> pd.DataFrame:
    rows = [(test.statistic, test.df, test.p) for test in tests.values()]
    return pd.DataFrame(rows, list(tests), ["statistic", "df", "p"])


def _model(found: Layout, notices: Notices) -> tuple[pd.DataFrame, pd.DataFrame, float, Notices]:
    coefficients = found["coefficients"].frame().set_index("term")
    return coefficients, found["covariance"](), found["log_likelihood"], notices


def _family(found: Layout) -> tuple[pd.DataFrame, pd.DataFrame]:
    return found["parameters"].frame().set_index("term"), found["models"].frame().set_index("model")
