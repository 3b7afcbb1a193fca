"""Transition intensities."""

import numpy as np

from mortdesk.core.notices import listed, p_words
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    RATE,
    TEXT,
    Chart,
    Exhibit,
    Figure,
    Figures,
    Section,
    Series,
    Table,
    column,
    values,
)
from mortdesk.steps.survival import parts, stages
from mortdesk.study.run import Run, stage
from mortdesk.survival.analyses import SIGNIFICANCE
from mortdesk.survival.transitions import Intensities

_MOST_CHARTS = 6
_STEPS = 50


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.transitions(run)) is None:
        return None
    confidence, horizon, equal = run.setting(
        lambda study: (study.survival.confidence, study.survival.horizon, study.survival.equal)
    )
    model, conclusions = found.intensities, []
    blocks: list[Table | Chart | Figures] = [_intensities(model, confidence)]
    if equal:
        common, test = model.test_equal(equal)
        note = f"If they are equal, their common intensity is {common:.6g}."
        title = "Likelihood-ratio test of equal intensities"
        blocks.append(
            parts.chi_square_table("transitions_equal", title, {" = ".join(equal): test}, note)
        )
        verdict = "differ" if test.p < SIGNIFICANCE else "do not clearly differ"
        conclusions.append(
            f"{p_words(test.p)}: the intensities {verdict} at the 5% level.\n"
            f"Likelihood-ratio test of {listed(equal)}."
        )
    basis = (
        Figure("source", "Data", found.source, TEXT),
        Figure("spells", "Spells used", found.spells, COUNT),
        Figure("censored", "Of which censored", found.spells - int(model.counts.sum()), COUNT),
    )
    blocks += [
        _probabilities(model, horizon),
        *_charts(model, horizon),
        Figures("transitions_basis", "Basis", basis),
    ]
    section = Section("transitions", "Transitions", tuple(blocks), parts.SHEET)
    return Exhibit((section,), conclusions=tuple(conclusions))


def _intensities(model: Intensities, confidence: float) -> Table:
    moves, level = model.moves(confidence), f"{confidence * 100:g}%"
    places = parts.size_format(moves["rate"].to_numpy())
    columns = (
        column("from", "From", moves["from"], TEXT),
        column("to", "To", moves["to"], TEXT),
        column("count", "Transitions", moves["count"], COUNT),
        column("exposure", "Time in state", moves["exposure"], DECIMAL),
        column("rate", "Intensity", moves["rate"], places, formula="{count}/{exposure}"),
        column("se", "Standard error", moves["se"], places, formula="SQRT({count})/{exposure}"),
        column("lower", f"Lower {level}", moves["lower"], places),
        column("upper", f"Upper {level}", moves["upper"], places),
    )
    note = "Each intensity is taken as constant, per unit of the file's time."
    return Table("transitions_rates", "Transition intensities", columns, note)


def _probabilities(model: Intensities, horizon: float) -> Table:
    chances = model.probabilities(horizon)
    columns = (
        column("from", "Now", model.states, TEXT),
        *(column(f"to_{k}", state, chances[:, k], RATE) for k, state in enumerate(model.states)),
    )
    title = f"Chance of being in each state after a time of {horizon:g}"
    absorbing = np.array(model.states)[~model.counts.any(axis=1)]
    note = f"Nobody was seen to leave {listed(absorbing)}." if len(absorbing) else ""
    return Table("transitions_probabilities", title, columns, note)


def _charts(model: Intensities, horizon: float) -> list[Chart]:
    times = np.linspace(0, horizon, _STEPS + 1)
    chances = np.array([model.probabilities(time) for time in times])
    return [
        Chart(
            f"transitions_from_{start}",
            f"Starting from {model.states[start]}",
            "Time",
            "Chance of being in the state",
            tuple(
                Series(state, values(times), values(chances[:, start, k]), "line", k)
                for k, state in enumerate(model.states)
            ),
            y_format="0%",
        )
        for start in np.flatnonzero(model.counts.any(axis=1))[:_MOST_CHARTS]
    ]
