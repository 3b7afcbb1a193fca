"""A study of a known book with default settings, by a user who answers whatever is asked.

python -m tests.truth.trial [BOOKS]     tries that many clean books, and as many with faults
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.comparison.stages import headline
from mortdesk.steps.notices import notices_behind
from mortdesk.study.run import Run
from tests.truth.books import draw
from tests.truth.faults import FAULTS

# A doubt that moves A/E by less than 1% may be left as it stands.
IMMATERIAL = 0.01
_ROUNDS = 6


class Outcome(NamedTuple):
    """`wrong` says what went wrong, if anything did."""

    planted: list[str]
    asked: list[str]
    corrected: list[str]
    warned: list[str]
    wrong: str = ""


def chosen_faults(seed):
    """From one to four that can be in one book."""
    random, topics = np.random.default_rng([seed, 1]), {}
    place = random.choice(["records", "claims"])
    possible = [name for name, plant in FAULTS.items() if plant.deaths_in in (place, "either")]
    for name in random.choice(possible, random.integers(1, 5)):
        topics.setdefault(FAULTS[name].topic, str(name))
    return [*topics.values()]


def spoilt(seed, faults, **size):
    book = draw(seed, **size)
    in_claims = book.random.random() < 0.5
    planted = {}
    for place, (name, plant) in enumerate(FAULTS.items()):
        # Afresh for each, so that mending one fault leaves the others as they were.
        book.random = np.random.default_rng([seed, 2, place])
        if name in faults and (found := plant(book)):
            planted[name] = found
    if in_claims and all(FAULTS[name].deaths_in != "records" for name in planted):
        book.separate_the_claims()
    return book, planted


def trial(seed, faults=(), **size):
    """A question with no fault of its own is wrong, unless it goes when the others are answered."""
    faults, answers, asked = list(faults), {}, []
    first = [*spoilt(seed, faults, **size)[1]]
    for _ in range(_ROUNDS):
        book, planted = spoilt(seed, faults, **size)
        with TemporaryDirectory() as folder:
            run = Run(changed(changed(Study(), book.write(Path(folder))), answers), lean=True)
            try:
                notices = list(notices_behind(run, ["comparison"]))
            except InputError as error:
                stop = error
            else:
                corrected = [each.code for each in notices if each.kind == "correction"]
                warned = [each.code for each in notices if each.warning]
                return Outcome(first, asked, corrected, warned, _error(book, planted, run))
        deserved = ((q, n) for q in stop.questions for n in planted if q.code in planted[n].codes)
        question, name = next(deserved, (None, ""))
        if question is None:
            standing = {code for fault in planted.values() for code in fault.stands}
            if standing & {each.code for each in stop.questions}:
                answers["decisions.accept"] = sorted(standing)
                continue
            return Outcome(first, asked, [], [], f"Undeserved: {stop}")
        asked.append(question.code)
        if (fault := planted[name]).picks:
            answers |= next((a.changes for a in question.remedies if fault.picks(a.changes)), {})
        elif fault.typed:
            answers |= fault.typed
        else:
            faults.remove(name)
    return Outcome(first, asked, [], [], "The answers did not end the questions.")


def _error(book, planted, run):
    study = run.study
    start, end = study.exposure.start, min(study.exposure.end, book.end.date())
    weighting = "amounts" if study.comparison.weighting == "amounts" else "lives"
    actual, expected = book.truth(start, end, weighting)
    given = {figure.key: figure.value for figure in headline(run)}[weighting]
    # The deaths still to be reported are a Poisson count, and their share is an estimate too.
    chance = 5 * np.sqrt(sum(fault.unknown for fault in planted.values()))
    chance *= (2 if weighting == "amounts" else 1) / max(book.truth(start, end)[0], 1)
    allowed = IMMATERIAL + chance if planted else 1e-9
    if np.isclose(given, actual / expected, rtol=allowed, atol=0):
        return ""
    return f"A/E is {given:.2%}, and the truth is {actual / expected:.2%}."


def main(books=300):
    clean = {seed: trial(seed) for seed in range(books)}
    faulty = {seed: trial(seed, chosen_faults(seed)) for seed in range(books, 2 * books)}
    troubled = [each for each in clean.values() if each.wrong or each.corrected]
    print(
        f"Clean books with a question, a correction or a wrong figure: {len(troubled)} of {books}"
    )
    print("Their warnings:", Counter(code for each in clean.values() for code in each.warned))
    planted = {seed: each for seed, each in faulty.items() if each.planted}
    right = sum(not each.wrong for each in planted.values())
    print(f"Books with faults that reached the truth: {right} of {len(planted)}")
    print("Faults planted:", Counter(name for each in planted.values() for name in each.planted))
    for seed, each in (clean | faulty).items():
        if each.wrong or (each.corrected and not each.planted):
            print(seed, each)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
