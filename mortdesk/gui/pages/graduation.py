"""The Graduate page."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtWidgets import QWidget

from mortdesk.exhibits.model import Block, Table
from mortdesk.exposure.experience import DURATION, YEAR
from mortdesk.graduation.methods import BY_FORMULA, BY_REFERENCE, Recipe, recipe
from mortdesk.graduation.settings import AGES, FROM_COMPARISON, OVER, YEAR_WEIGHTS
from mortdesk.gui.pages.graduation_editors import FormulaEditor, SmoothingSlider, recipe_of
from mortdesk.gui.pages.graduation_sketch import Sketch
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets.chart import ChartView
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import button
from mortdesk.steps import Study


def _using(*kinds: str) -> Callable[[Study], bool]:
    """Whether a study's formula has one of these names or families."""

    def applies(study: Study) -> bool:
        chosen = recipe_of(study.graduation.formula)
        return chosen is not None and (chosen.name in kinds or chosen.method.family in kinds)

    return applies


def _by_age(study: Study) -> bool:
    return not study.graduation.over


def _smooths(study: Study) -> bool:
    return _using("whittaker")(study) or bool(
        study.graduation.over and not study.graduation.formula
    )


def _blending(study: Study) -> bool:
    settings = study.graduation
    return bool({settings.above, settings.below} & {"standard", "automatic"})


class GraduationPage(StepPage):
    step = "graduation"
    empty = "Choose a formula on the left, or fit all the usual ones and have one recommended."

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view.block_built.connect(self._decorate)

    def build_form(self, form: SettingsForm) -> None:
        form.add(
            "graduation.formula", editor=FormulaEditor(lambda: not _by_age(self.session.study))
        )
        form.add(OVER).edited.connect(self._turn_to_surface)
        period = form.add("exposure.select_period", when=lambda s: s.graduation.over == DURATION)
        period.control.setPlaceholderText("automatic")
        form.add(
            "graduation.free_factors",
            when=lambda s: s.graduation.over == DURATION and not _smooths(s),
        )
        form.add(
            YEAR_WEIGHTS, when=lambda s: s.graduation.over == YEAR or s.graduation.year_weights
        )
        form.add("graduation.formulas", when=lambda study: study.graduation.formulas)
        fitted = _using(BY_FORMULA, BY_REFERENCE, "spline")
        form.add(
            "graduation.fit", when=lambda s: _by_age(s) and (fitted(s) or s.graduation.fit_all)
        )
        self.slider = SmoothingSlider()
        self.slider.tried.connect(self._try_smoothing)
        self.slider.chosen.connect(self._set_smoothing)
        form.add("graduation.smoothing", when=_smooths)
        form.add_widget(self.slider, when=lambda s: _smooths(s) and not s.graduation.over)
        form.add("graduation.smoothing_over", when=lambda s: _smooths(s) and s.graduation.over)
        form.add("graduation.order", when=_using("whittaker"))
        form.add("graduation.knots", when=_using("spline"))
        form.add("graduation.window", when=_using("moving-average"))
        form.add("graduation.bandwidth", when=_using("kernel"))
        form.add("graduation.points", when=_using("graphical"))
        form.add(AGES)

        form.group("Choosing")
        form.add("graduation.fit_all", when=_by_age).edited.connect(self._turn_to_candidates)
        self.pin_button = button("Pin this graduation", self._pin_current, tip="Keep it on show.")
        form.add_widget(
            self.pin_button, when=lambda s: _by_age(s) and recipe_of(s.graduation.formula)
        )
        form.add("graduation.pinned", options=True, when=lambda study: study.graduation.pinned)

        form.group("Extending the table")
        form.add("graduation.above")
        form.add("graduation.limiting_age")
        form.add("graduation.first_age")
        form.add("graduation.below")
        form.add("graduation.blend_years", when=_blending)

        form.group("Model and tests", collapsed=True)
        for path in FROM_COMPARISON:
            if path not in form.rows and path != "comparison.ages":
                form.add(path)

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        for block in self._blocks("group1_parameters"):
            if isinstance(block, Table) and block["name"].values == ("lambda",) and outcome.current:
                self.slider.show_smoothing(float(block["value"].values[0] or 1))

    def show_empty(self) -> None:
        if self.session.outcome("data").state is State.EMPTY:
            super().show_empty()
        else:
            fit_all = button("Fit all", self._fit_all, "primary")
            self.view.show_message("Nothing to show yet", self.empty, [fit_all])

    def _blocks(self, key: str) -> Iterator[Block]:
        for section in self.view.exhibit.sections if self.view.exhibit else ():
            yield from (block for block in section.blocks if block.key == key)

    def _decorate(self, key: str, card: QWidget) -> None:
        kind = key.partition("_")[2]
        if kind == "fit" and isinstance(card, ChartView):
            Sketch(self.session, card, card.chart.group)
        elif kind == "candidates" and isinstance(card, TableView):
            use = partial(self._with_candidate, card, partial(self._use, group=card.table.group))
            pin = partial(self._with_candidate, card, self._pin)
            card.grid.activated.connect(card.command("Use the selected one", use, "Use").trigger)
            if card.table.group:
                for_all = partial(self._with_candidate, card, self._use)
                card.command("Use the selected one for every group", for_all, "Use for all")
            card.command("Pin the selected one", pin, "Pin")

    def _with_candidate(self, card: TableView, act: Callable[[str], None]) -> None:
        """Act on the selected candidate, or on the recommended one if none is selected."""
        index = card.grid.currentIndex()
        recommended = card.table["choice"].values.index("recommended")
        row = card.model.order[index.row()] if index.isValid() else recommended
        act(str(card.table["formula"].values[row]))

    def _use(self, formula: str, group: str = "") -> None:
        if group:
            own = {**self.session.study.graduation.formulas, group: formula}
            self.session.change({"graduation.formulas": own}, f"Use {formula} for {group}")
            self.view.show_tab("fit")
            return
        chosen = recipe(formula)
        tuning = zip(chosen.method.tuning, chosen.arguments, strict=False)
        changes = {f"graduation.{name}": value for name, value in tuning}
        changes["graduation.formulas"] = {}
        self.session.change({"graduation.formula": formula, **changes}, f"Use {formula}")
        self.view.show_tab("fit")

    def _pin(self, formula: str) -> None:
        pinned = dict.fromkeys((*self.session.study.graduation.pinned, formula))
        self.session.change({"graduation.pinned": tuple(pinned)}, f"Pin {formula}")
        self.session.announced.emit(f"{formula} is pinned to the chart on the Fit tab.")

    def _pin_current(self) -> None:
        settings = self.session.study.graduation
        self._pin(str(recipe(settings.formula, settings)))

    def _fit_all(self) -> None:
        self.session.change({"graduation.fit_all": True})
        self._turn_to_candidates(True)

    def _turn_to_surface(self, over: object) -> None:
        self.view.show_tab("surface" if over else "fit")

    def _turn_to_candidates(self, ranked: object) -> None:
        if ranked:
            self.view.show_tab("candidates")

    def _try_smoothing(self, smoothing: float) -> None:
        settings = self.session.study.graduation
        _, order = recipe(settings.formula, settings).arguments
        if self.view.current_tab == "groups":
            self.view.show_tab("fit")  # The summary has no curve to move.
        for sketch in self.view.findChildren(Sketch):
            sketch.try_out(Recipe("whittaker", (smoothing, order)))

    def _set_smoothing(self, smoothing: float) -> None:
        settings = self.session.study.graduation
        _, order = recipe(settings.formula, settings).arguments
        # The formula may have spelt out a λ, which would override the slider's.
        changes = {"formula": "whittaker", "smoothing": smoothing, "order": order}
        self.session.change({f"graduation.{name}": value for name, value in changes.items()})
