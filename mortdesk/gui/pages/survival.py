"""The Survival analysis page."""

from collections.abc import Mapping
from functools import partial

from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Outcome, State
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.steps import Study
from mortdesk.steps.survival.choices import choices

_MODELS = ("cox", "parametric", "discrete")
_ON_LIVES = ("km", "test", *_MODELS)
_OF_FILE = ("sheet", "time", "event", "entry", "death")
_PICKED = (*_OF_FILE, "by", "covariates", "categorical", "strata", "spells_sheet", "equal")
# Each group's settings, with the analyses that use them.
_GROUPS: dict[str, dict[str, tuple[str, ...]]] = {
    "Lives": dict.fromkeys(("file", *_OF_FILE, "where", "scale", "given"), _ON_LIVES),
    "Factors": {
        "by": ("km", "test"),
        "covariates": _MODELS,
        "categorical": _MODELS,
        "strata": ("test", "cox"),
    },
    "Methods": {
        "weights": ("test",),
        "fh_p": ("test",),
        "fh_q": ("test",),
        "ties": ("cox",),
        "profile": ("cox",),
        "against": ("cox",),
        "distribution": ("parametric",),
        "baseline": ("discrete",),
        "period": ("km", "discrete"),
        "until": ("km",),
        "interval": ("km", "cox"),
        "confidence": ("km", *_MODELS, "transitions"),
    },
    "Spells": dict.fromkeys(
        ("spells_file", "spells_sheet", "spells_columns", "equal", "horizon"), ("transitions",)
    ),
}


class SurvivalPage(StepPage):
    step = "survival"
    empty = (
        "Tick one or more analyses on the left. They run on the study's policy records, or on a "
        "file with a time and an event column."
    )
    # What the pickers offer; a picker with nothing to offer is not shown.
    _choices: Mapping[str, tuple[str, ...]] = {}
    _just_ticked = ""

    def build_form(self, form: SettingsForm) -> None:
        form.add("survival.analyses").edited.connect(self._ticked)
        for title, settings in _GROUPS.items():
            form.group(title)
            for name, analyses in settings.items():
                when = partial(self._is_relevant, name, analyses)
                form.add(f"survival.{name}", when=when, options=name in _PICKED)

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        if outcome.current and outcome.exhibit:
            if any(section.key == self._just_ticked for section in outcome.exhibit.sections):
                self.view.show_tab(self._just_ticked)
            self._just_ticked = ""
        if (
            outcome.state not in (State.WORKING, State.STALE)
            and self.session.study.survival.analyses
        ):
            self.session.submit("survival choices", choices, self._offer)

    def _ticked(self, analyses: tuple[str, ...]) -> None:
        """The latest ticked comes last. Its tab opens when its results arrive."""
        self._just_ticked = analyses[-1] if analyses else ""

    def _is_relevant(self, name: str, analyses: tuple[str, ...], study: Study) -> bool:
        settings = study.survival
        if set(analyses).isdisjoint(settings.analyses):
            return False
        if name in (*_OF_FILE, "where") and not settings.file:
            return False
        if name.startswith("fh_"):
            return settings.weights == "fh"
        return name not in _PICKED or bool(self._choices.get(name) or getattr(settings, name))

    def _offer(self, found: Mapping[str, tuple[str, ...]]) -> None:
        self._choices = found
        for name in _PICKED:
            self.form.set_options(f"survival.{name}", found.get(name, ()))
        self.form.refresh()
