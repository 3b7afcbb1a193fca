"""How a step of a study is declared. The window, commands, API and report are driven by these."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits.model import Exhibit, Figure
from mortdesk.study.layout import Layout
from mortdesk.study.run import Run

if TYPE_CHECKING:
    from mortdesk.mortality.standard import Standard
    from mortdesk.steps import Study


class Export(NamedTuple):
    """Where to send a finished table: to files, and to the library under `name`; and a basis."""

    paths: tuple[str, ...] = ()
    name: str | None = None
    replace: bool = False
    basis: str | None = None

    @property
    def wanted(self) -> bool:
        return bool(self.paths or self.name or self.basis)


def _nothing(_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Work:
    """What a step does. The first four give None where the study does not ask for it."""

    # Calculates the step, and gives its own notices. It builds no table.
    notices: Callable[[Run], Sequence[Notice] | None]
    exhibit: Callable[[Run], Exhibit | None]
    layout: Callable[[Run], Layout | None] = lambda _: None
    # The layout as DataFrames.
    result: Callable[[Run], object] = lambda _: None
    functions: tuple[Callable[..., Any], ...] = ()
    # Why part of the step gave no result, although the rest did.
    failures: Callable[[Run], Iterable[InputError]] = _nothing
    # Writes the files, and says where they are.
    export: Callable[[Run, Export], Iterable[Notice]] | None = None
    can_export: Callable[[Run], bool] = lambda _: True
    # The step's result as a basis, to be saved.
    basis: Callable[[Run], Standard] | None = None
    # The one or two figures by which the answers to a question are compared. It builds no table.
    headline: Callable[[Run], Sequence[Figure]] = _nothing


@dataclass(frozen=True, kw_only=True)
class Command:
    """A command that shows its step. A `name` of two words puts it in a group of commands."""

    name: str
    help: str
    # Ends in "..." if there may be several, and is in brackets if there may be none.
    argument: str
    # The setting that the argument gives.
    sets: str = "data.files"
    # The sections and settings that it has options for, less those in `without`.
    options: tuple[str, ...]
    without: tuple[str, ...] = ()
    # Makes the study from the default one and the settings given, where more than setting them.
    study: Callable[[Study, Mapping[str, Any]], Study] | None = None
    # The error for options that leave the step with nothing to do.
    unasked: InputError | None = None
    # Earlier steps to print as well.
    prints: tuple[str, ...] = ()
    # The key of the step's layout that is its JSON, if not the whole.
    part: str = ""
    # What --export writes, if the command has it.
    exports: str = ""
    saves_basis: bool = False
    epilog: Callable[[], str] = str


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """Cheap to import: `load` imports the step's libraries when it is first used."""

    # Its section of the Study, its folder, and its page in the window.
    name: str
    title: str
    manual: str
    load: Callable[[], Work]
    commands: tuple[Command, ...] = ()
    # The names of `Work.functions`, which are public.
    functions: tuple[str, ...] = ()
    # The steps whose results it uses. Their warnings are shown with its own.
    rests_on: Callable[[Study], tuple[str, ...]] = _nothing
    # Other steps' sections that hold settings of this one.
    shares: tuple[str, ...] = ()
    # Keys of its layout that go in the JSON of any command that has its options.
    carried: tuple[str, ...] = ()
    # Off the classical path from the data to a graduated table.
    optional: bool = False

    @cached_property
    def work(self) -> Work:
        return self.load()
