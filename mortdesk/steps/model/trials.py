"""Fits that stand beside the model: those pinned, and one without some of the lives."""

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, counted, limitation, note
from mortdesk.exposure.experience import YEAR
from mortdesk.modelling import checks
from mortdesk.modelling.cube import FACTOR
from mortdesk.modelling.fitting import Model
from mortdesk.modelling.written import read
from mortdesk.steps.model import counting
from mortdesk.steps.model.choosing import adoption, fitter, suggestion, with_age
from mortdesk.steps.model.counting import HELD, Use
from mortdesk.steps.model.stages import modelled
from mortdesk.steps.model.uses import uses_of
from mortdesk.study.run import Run, stage


@stage
def pinned(run: Run) -> dict[str, Model | InputError]:
    found, models = modelled(run), dict[str, Model | InputError]()
    for text in run.setting(lambda study: study.model.pinned) if found else ():
        assert found is not None
        try:
            settings = with_age(run, read(text))
            models[text] = fitter(run, found.model.variance_ratio)(settings)
        except InputError as error:
            models[text] = error
    return models


@stage
def held_out(run: Run) -> checks.Lift | InputError | None:
    year, share = run.setting(lambda study: (study.model.held_year, study.model.held_share))
    if not (year or share) or (found := modelled(run)) is None:
        return None
    uses, setting = uses_of(run, found.settings), "model.held_year" if year else "model.held_share"
    try:
        if year and share:
            raise InputError("Both a year and a share are held out.", "Choose one.")
        if year and Use(YEAR, FACTOR) in (use._replace(name=folded(use.name)) for use in uses):
            raise InputError(
                f"Year is a factor, so the other years say nothing of {year}.",
                "Make it a slope or a curve, or hold out a share of the lives.",
            )
        if year:
            own = any(folded(use.name) == YEAR for use in uses)
            cube = counting.counted_cube(run, uses if own else (*uses, Use(YEAR, FACTOR)))
            years = cube.variables[YEAR]
            numbers = (
                np.array(years.factor.levels, float) if years.numbers is None else years.numbers
            )
            held, words = numbers[years.factor.codes] == year, str(year)
        else:
            cube = counting.counted_cube(run, uses, share)
            marks = cube.variables[HELD].factor
            held, words = np.array(marks.levels)[marks.codes] == "held", f"{share:.0%} of the lives"
        ratio = found.model.variance_ratio
        return checks.lift(cube, held, words, found.settings, ratio, found.confidence)
    except InputError as error:
        return InputError(str(error), setting=setting)


@stage
def notices(run: Run) -> tuple[Notice, ...] | None:
    if (found := modelled(run)) is None:
        return None
    more = [
        limitation(
            "pinned-model-fails",
            f"The pinned {text} is not shown. {model.cause}",
            setting="model.pinned",
        )
        for text, model in pinned(run).items()
        if isinstance(model, InputError)
    ]
    if isinstance(held := held_out(run), InputError):
        more.append(
            limitation(
                "held-out-check-fails",
                f"The held-out check cannot be made. {held}",
                setting=held.setting,
            )
        )
    if suggested := suggestion(run):
        given = run.setting(lambda study: study.model)
        last, moves = suggested.moves[-1].settings, len(suggested.moves) - 1
        text = f"Suggested, after {counted(moves, 'move')}: {' + '.join(last.terms) or 'no terms'}."
        text += " It is shown until you choose terms." if last == found.settings and moves else ""
        adopt = [adoption(last, given)] if moves else []
        more.append(note("model-suggested", text, *adopt, setting="model.suggest"))
    return tuple(dict.fromkeys((*more, *found.notices)))
