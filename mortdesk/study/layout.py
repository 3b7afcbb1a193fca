"""A step's result, laid out once as a tree of dicts. Its JSON and its DataFrames come from that."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Layout = dict[str, Any]


@dataclass(frozen=True)
class Rows:
    """Named columns of one length: a list of objects in JSON, a DataFrame in Python."""

    columns: Mapping[str, Any]

    def as_json(self) -> list[dict[str, Any]]:
        names = list(self.columns)
        columns = (self.columns[name] for name in names)
        lists = (items.tolist() if hasattr(items, "tolist") else items for items in columns)
        return [dict(zip(names, row, strict=True)) for row in zip(*lists, strict=True)]

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.columns)


@dataclass(frozen=True)
class Later:
    """Rows that are made only if they are asked for."""

    frame: Callable[[], pd.DataFrame]

    def as_json(self) -> list[dict[str, Any]]:
        return Rows(self.frame()).as_json()


@dataclass(frozen=True)
class Extra:
    """A detail that JSON leaves out, such as a residual for each life. Made only when called."""

    make: Callable[[], Any]

    def __call__(self) -> Any:
        return self.make()


def as_json(node: Any) -> Any:
    if hasattr(node, "as_json"):
        return node.as_json()
    if hasattr(node, "_asdict"):
        node = node._asdict()
    if isinstance(node, Mapping):
        return {key: as_json(item) for key, item in node.items() if not isinstance(item, Extra)}
    return [as_json(item) for item in node] if isinstance(node, list) else node


def stacked(parts: Iterable[tuple[Mapping[str, Any], Rows | list[Any]]]) -> pd.DataFrame:
    """Each group's rows in one DataFrame, after the columns that name the group."""
    import pandas as pd

    frames = []
    for group, rows in parts:
        frame = rows.frame() if isinstance(rows, Rows) else pd.DataFrame(rows)
        frames.append(pd.concat([pd.DataFrame(dict(group), index=frame.index), frame], axis=1))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
