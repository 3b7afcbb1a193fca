"""Constant transition intensities between states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import xlogy

from mortdesk.core.arrays import Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import listed
from mortdesk.exposure.rates import poisson_interval
from mortdesk.stats.inference import ChiSquare, likelihood_ratio

CENSORED = -1


@dataclass(frozen=True)
class Intensities:
    """`counts[i, j]` moves from state i to state j, in the time `exposure[i]` spent in i."""

    states: tuple[str, ...]
    counts: Ints
    exposure: Floats

    @property
    def seen(self) -> tuple[Ints, Ints]:
        """The state left and the state entered, for each kind of move that happened."""
        origin, destination = np.nonzero(self.counts)
        return origin, destination

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{self.states[i]}:{self.states[j]}" for i, j in zip(*self.seen, strict=True))

    @property
    def rates(self) -> Floats:
        return self.counts / np.where(self.exposure > 0, self.exposure, 1)[:, None]

    def moves(self, confidence: float) -> pd.DataFrame:
        """A row for each kind of move that happened, with Garwood's exact interval."""
        origin, destination = self.seen
        states, count, time = np.array(self.states), self.counts[self.seen], self.exposure[origin]
        lower, upper = poisson_interval(count, confidence)
        return pd.DataFrame(
            {
                "from": states[origin],
                "to": states[destination],
                "count": count,
                "exposure": time,
                "rate": count / time,
                "se": np.sqrt(count) / time,
                "lower": lower / time,
                "upper": upper / time,
            }
        )

    def probabilities(self, horizon: float) -> Floats:
        """exp(Q × horizon): the chance of being in each state then, from each state now."""
        from scipy.linalg import expm

        generator = self.rates - np.diag(self.rates.sum(axis=1))
        return np.asarray(np.clip(expm(generator * horizon), 0, 1))

    def test_equal(self, moves: Sequence[str]) -> tuple[float, ChiSquare]:
        """The common intensity of moves written FROM:TO, and the likelihood-ratio test of it."""
        pairs = list(dict.fromkeys(map(self._move, moves)))
        if len(pairs) < 2:
            raise InputError(
                "A test of equality needs two transitions or more.",
                "Add another.",
                setting="survival.equal",
            )
        origin, destination = np.transpose(pairs)
        counts, exposure = self.counts[origin, destination], self.exposure[origin]
        common = float(counts.sum() / exposure.sum())
        apart, together = (xlogy(counts, rate).sum() for rate in (counts / exposure, common))
        return common, likelihood_ratio(float(apart), float(together), len(pairs) - 1)

    def _move(self, text: str) -> tuple[int, int]:
        names = [folded(state) for state in self.states]
        # A state's own name may hold a colon, so try each one.
        for at in (at for at, letter in enumerate(text) if letter == ":"):
            left, entered = folded(text[:at]), folded(text[at + 1 :])
            if left in names and entered in names and left != entered:
                if self.exposure[names.index(left)] > 0:
                    return names.index(left), names.index(entered)
                break
        raise InputError(
            f"{text!r} is not a transition that these spells could show.",
            f"Write it as FROM:TO, such as {listed(self.names)}.",
            setting="survival.equal",
            choices=self.names,
        )


def intensities(
    states: Sequence[str], origin: Ints, destination: Ints, length: Floats
) -> Intensities:
    """From spells in `origin` that end in `destination`, or are CENSORED."""
    size, moved = len(states), destination != CENSORED
    counts = np.bincount(origin[moved] * size + destination[moved], minlength=size * size)
    counts, exposure = counts.reshape(size, size), np.bincount(origin, length, size).astype(float)
    if not moved.any():
        raise InputError(
            "There are no events: every spell is censored.",
            "Check the column that holds the state entered.",
            setting="survival.spells_columns",
        )
    if (instant := counts.any(axis=1) & (exposure == 0)).any():
        raise InputError(
            f"No time is spent in {listed(np.array(states)[instant])}, yet lives leave it, so the "
            "intensity is infinite.",
            "Give those spells their lengths.",
        )
    return Intensities(tuple(states), counts, exposure)
