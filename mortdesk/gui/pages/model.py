"""The Model page."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any

from PySide6.QtWidgets import QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Remedy
from mortdesk.core.settings import Choice
from mortdesk.gui.pages.step import StepPage
from mortdesk.gui.session import Outcome, Session, State
from mortdesk.gui.widgets.editors import ChoiceEditor
from mortdesk.gui.widgets.factor_names import factor_choices
from mortdesk.gui.widgets.form import SettingsForm
from mortdesk.gui.widgets.layouts import beside, clear, stack
from mortdesk.gui.widgets.list_editor import Helper, ItemDialog, ListEditor
from mortdesk.gui.widgets.text import button, label, shortened
from mortdesk.modelling.cube import FACTOR, SLOPE, SMOOTH
from mortdesk.modelling.faults import NoDeaths
from mortdesk.modelling.settings import (
    AGES,
    FROM_COMPARISON,
    MERGED,
    SHRUNK,
    TERMS,
    Merge,
    names_in,
)
from mortdesk.modelling.written import written
from mortdesk.steps import Study
from mortdesk.steps.model import choices
from mortdesk.steps.model.choices import Offered

_KINDS = {
    SLOPE: Choice("A slope"),
    SMOOTH: Choice("A smooth curve"),
    FACTOR: Choice("A factor"),
}
_SETTINGS = {SLOPE: "slopes", SMOOTH: "smooth", FACTOR: "categorical"}


class MergeHelper(Helper):
    pickers = ("levels",)

    def __init__(self, page: "ModelPage", dialog: ItemDialog) -> None:
        super().__init__(page.session, dialog)
        self._words = page.form.words
        self._levels = {each.name: each.levels for each in page.offered if each.levels}

    def update_for(self, name: str) -> None:
        rows = self.dialog.rows
        if name == "factor":
            self.dialog.set_value("levels", ())
        levels = self._levels.get(self.dialog.values["factor"], {})
        rows["factor"].editor.set_options(factor_choices(self._levels, self._words))
        rows["levels"].editor.set_options({key: Choice(text) for key, text in levels.items()})


class ModelPage(StepPage):
    step = "model"
    empty = (
        "One-way A/E misleads when factors go together. Tick the factors on the left, to see "
        "which of them matter once the others are allowed for."
    )

    def __init__(self, session: Session) -> None:
        self.offered: list[Offered] = []
        self.kinds: dict[str, ChoiceEditor] = {}
        self.references: dict[str, ChoiceEditor] = {}
        super().__init__(session)

    def build_form(self, form: SettingsForm) -> None:
        form.add(TERMS, options=True).edited.connect(self._set_terms)
        form.rows[TERMS].edited.disconnect(form.change)
        self.take = button("Tick the suggested terms", self._take_suggestion, "link")
        form.add_widget(self.take, when=lambda study: study.model.suggest and not study.model.terms)
        self._variables = QWidget()
        self._rows = stack(self._variables, gap=4)
        form.add_widget(self._variables, when=_has_terms)
        self.largest = button("Use the levels with most deaths", self._largest, "link")
        form.add_widget(self.largest, when=_has_terms)
        form.add("model.smooth_df", when=lambda study: study.model.smooth)
        form.add(AGES)
        form.add("comparison.weighting")
        self.to_basis = button("Use as the basis", self._to_basis, "primary")
        form.add_widget(self.to_basis, when=lambda study: study.model.asked)

        form.group("Choosing")
        form.add("model.suggest").edited.connect(self._turn_to_moves)
        self.pin = button("Pin this model", self._pin, tip="To set the next one beside it.")
        form.add_widget(self.pin, when=_has_terms)
        form.add("model.pinned", options=True, when=lambda study: study.model.pinned)

        form.group("Thin levels", collapsed=True)
        form.add(SHRUNK, options=True)
        form.add(MERGED, editor=ListEditor(Merge, partial(MergeHelper, self)))

        form.group("Checks", collapsed=True)
        form.add("model.held_year")
        form.add("model.held_share")

        form.group("More", collapsed=True)
        form.add("model.no_standard")
        for path in (
            path for path in FROM_COMPARISON if path not in (*form.rows, "comparison.ages")
        ):
            form.add(path)
        form.add_rest("model")

    def show_outcome(self, outcome: Outcome) -> None:
        super().show_outcome(outcome)
        self.to_basis.setEnabled(outcome.state is State.DONE)
        self.take.setEnabled(self._suggestion() is not None)
        if outcome.state in (State.DONE, State.FAILED, State.EMPTY):
            self.session.submit("model offer", choices.variables, self._offer, lambda _: None)

    def show_empty(self) -> None:
        if self.session.outcome("data").state is State.EMPTY:
            super().show_empty()
        else:
            suggest = button("Suggest a model", self._suggest, "primary")
            self.view.show_message("Nothing to show yet", self.empty, [suggest])

    def answers_to(self, error: InputError) -> list[QWidget]:
        if not isinstance(error, NoDeaths):
            return super().answers_to(error)
        shrink = partial(self.form.change, SHRUNK, (*self.session.study.model.shrunk, error.term))
        return [button(f"Shrink {shortened(error.term, 30)}", shrink, "primary")]

    def _offer(self, found: tuple[list[str], list[Offered]]) -> None:
        names, self.offered = found
        terms = self.session.study.model.terms
        mains = [term for term in terms if len(names_in(term)) == 1]
        crossed = {frozenset(names_in(term)): term for term in terms}
        pairs = {
            crossed.get(frozenset(p), ":".join(p)): Choice(" × ".join(map(self._title, p)))
            for p in combinations(mains, 2)
        }
        self.form.set_options(TERMS, factor_choices(names, self.form.words) | pairs)
        factors = {each.name for each in self.offered if each.levels}
        thin = [term for term in terms if factors.intersection(names_in(term))]
        self.form.set_options(
            SHRUNK, {t: Choice(" × ".join(map(self._title, names_in(t)))) for t in thin}
        )
        clear(self._rows)
        self.kinds, self.references = {}, {}
        for each in self.offered:
            if each.is_number:
                self.kinds[each.name] = self._row(f"{self._title(each.name)} is", _KINDS, each.kind)
                self.kinds[each.name].edited.connect(partial(self._set_kind, each.name))
            if each.levels:
                self._add_reference(each)
        self.largest.setVisible(
            any(self._reference(e) != e.largest for e in self.offered if e.levels)
        )

    def _title(self, name: str) -> str:
        return factor_choices([name], self.form.words)[name].label

    def _add_reference(self, each: Offered) -> None:
        options = {
            level: Choice(f"{text} (most deaths)" if level == each.largest else text)
            for level, text in each.levels.items()
        }
        editor = self._row(f"{self._title(each.name)} against", options, self._reference(each))
        editor.edited.connect(lambda level: self._set_references({each.name: level}))
        self.references[each.name] = editor

    def _reference(self, each: Offered) -> str:
        return self.session.study.model.references.get(each.name, next(iter(each.levels)))

    def _row(self, title: str, options: dict[str, Choice], value: str) -> ChoiceEditor:
        editor, row = ChoiceEditor(options), QWidget()
        editor.show_value(value)
        editor.control.setAccessibleName(title)
        line = beside(row, label(shortened(title, 30)), editor)
        line.setStretch(0, 2)
        line.setStretch(1, 3)
        self._rows.addWidget(row)
        return editor

    def _set_terms(self, terms: Sequence[str]) -> None:
        """A variable that is unticked takes its interactions and its settings with it."""
        model = self.session.study.model
        gone = {folded(term) for term in model.terms if term not in terms}

        def kept(texts: Any) -> list[str]:
            return [t for t in texts if not gone & {folded(t), *map(folded, names_in(t))}]

        changes: dict[str, Any] = {
            f"model.{name}": kept(getattr(model, name)) for name in ("shrunk", *_SETTINGS.values())
        }
        changes["model.references"] = {
            name: model.references[name] for name in kept(model.references)
        }
        changes[MERGED] = [each for each in model.merged if kept([each.factor])]
        self.session.apply_remedy(Remedy("terms of the model", changes | {TERMS: kept(terms)}))

    def _set_kind(self, name: str, kind: str) -> None:
        model, changes = self.session.study.model, dict[str, Any]()
        for key, setting in _SETTINGS.items():
            others = [each for each in getattr(model, setting) if folded(each) != folded(name)]
            changes[f"model.{setting}"] = [*others, name] if key == kind else others
        changes["model.references"] = {n: x for n, x in model.references.items() if n != name}
        changes[SHRUNK] = [term for term in model.shrunk if folded(term) != folded(name)]
        changes[MERGED] = [each for each in model.merged if folded(each.factor) != folded(name)]
        self.session.change(changes, f"form of {name}")

    def _set_references(self, levels: dict[str, str]) -> None:
        self.form.change("model.references", {**self.session.study.model.references, **levels})

    def _largest(self) -> None:
        self._set_references({each.name: each.largest for each in self.offered if each.levels})

    def _suggest(self) -> None:
        self.session.change({"model.suggest": True})
        self._turn_to_moves(True)

    def _suggestion(self) -> Remedy | None:
        notices = self.exhibit.notices if self.exhibit else ()
        return next((r for notice in notices for r in notice.remedies if TERMS in r.changes), None)

    def _take_suggestion(self) -> None:
        if remedy := self._suggestion():
            self.session.apply_remedy(remedy)

    def _turn_to_moves(self, suggested: object) -> None:
        if suggested:
            self.view.show_tab("models")

    def _pin(self) -> None:
        model = self.session.study.model
        pinned = dict.fromkeys((*model.pinned, written(model)))
        self.session.change({"model.pinned": tuple(pinned)}, "Pin the model")
        self.session.announced.emit("The model is pinned on the tab “Other models”.")

    def _to_basis(self) -> None:
        self.session.submit("model to basis", choices.as_basis, self._adopt)

    def _adopt(self, remedy: Remedy) -> None:
        self.session.apply_remedy(remedy)
        self.session.page_requested.emit("basis")


def _has_terms(study: Study) -> bool:
    return bool(study.model.terms)
