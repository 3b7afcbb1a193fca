"""A column of text, held compactly in the batches it was read in."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.names import level_key, trimmed
from mortdesk.reading.buffers import bounds, characters
from mortdesk.reading.limits import MOST_GROUPS
from mortdesk.reading.numbers import marks_in, parse_numbers


def coded(cells: pa.Array) -> pa.Array:
    """Cells as their distinct values and the smallest indexes that will do."""
    text = characters(cells)
    width = len(text) // max(len(cells), 1)
    if width in (1, 2) and (np.diff(bounds(cells)) == width).all():
        # Codes of one or two letters, such as sex, need no hashing.
        numbers = text.view(f"<u{width}").astype(np.intp)
        present = np.flatnonzero(np.bincount(numbers))
        places = np.empty(present[-1] + 1, _code_type(len(present)))
        places[present] = np.arange(len(present))
        letters = pa.array([code.to_bytes(width, "little").decode() for code in present.tolist()])
        return pa.DictionaryArray.from_arrays(places.take(numbers), letters, safe=False)
    cells = cells.dictionary_encode()
    indices = cells.indices.to_numpy().astype(_code_type(len(cells.dictionary)))
    return pa.DictionaryArray.from_arrays(indices, cells.dictionary, safe=False)


def spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """The commonest spelling of each value, in natural order."""
    variants: dict[str, Counter[str]] = defaultdict(Counter)
    for text, count in counts.items():
        variants[level_key(text)][trimmed(text)] += count
    return {
        key: max(sorted(variants[key]), key=variants[key].__getitem__) or BLANK
        for key in sorted(variants, key=_natural)
    }


class TextColumn:
    """Chunks of Arrow text, plain or dictionary-coded. `mark` is the file's decimal mark."""

    def __init__(self, chunks: Iterable[pa.Array], mark: str = ".") -> None:
        self.chunks = [chunk for chunk in chunks if len(chunk)]
        self.mark = mark
        self._starts = np.cumsum([0, *map(len, self.chunks)])

    @classmethod
    def of(cls, cells: Iterable[str], mark: str = ".") -> "TextColumn":
        return cls([pa.array(list(cells), pa.string())], mark)

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __getitem__(self, index: int) -> str:
        return self.take(np.array([index]))[0]

    def take(self, indexes: Ints) -> list[str]:
        """The trimmed text at these positions, in time that depends only on their number."""
        cells = np.empty(len(indexes), object)
        owners = np.searchsorted(self._starts, indexes, "right") - 1
        for owner in np.unique(owners):
            mine = owners == owner
            chunk = self.chunks[owner].take(indexes[mine] - self._starts[owner])
            cells[mine] = [trimmed(text) for text in chunk.cast(pa.string()).to_pylist()]
        return list(cells)

    def at(self, indexes: Ints) -> "TextColumn":
        """The cells at these positions, without copying their text."""
        return _Rearranged(self, indexes)

    def whole(self) -> pa.Array:
        return pa.concat_arrays(
            [pa.array([], pa.string()), *(c.cast(pa.string()) for c in self.chunks)]
        )

    def filter(self, keep: Bools) -> "TextColumn":
        return TextColumn((chunk.filter(keep[part]) for part, chunk in self.parts()), self.mark)

    def matching(self, value: str) -> Ints:
        """The positions of the cells that hold a value, ignoring case and outer spaces."""
        wanted = pa.array([trimmed(value).lower(), f'="{trimmed(value).lower()}"'])
        found = np.zeros(len(self), bool)
        for part, chunk in self.parts():
            text = pc.utf8_lower(pc.utf8_trim_whitespace(chunk.cast(pa.string())))
            found[part] = pc.is_in(text, wanted).to_numpy(zero_copy_only=False)
        return np.flatnonzero(found)

    def numbers(self) -> Floats | None:
        """The column as numbers, NaN where it is blank; None if it holds anything else."""
        shown: set[str] = set()
        for chunk in self.chunks:
            cells = chunk.cast(pa.string())
            if parse_numbers(cells[:100]).unreadable.any():
                return None
            shown |= marks_in(cells) - {"?"}
        mark = shown.pop() if len(shown) == 1 else self.mark
        values = np.empty(len(self))
        for part, chunk in self.parts():
            values[part], unreadable = parse_numbers(chunk.cast(pa.string()), mark)
            if unreadable.any():
                return None
        return values

    @cached_property
    def factor(self) -> Factor | None:
        """Values with the same `level_key` are one group. None if too many."""
        counts: Counter[str] = Counter()
        chunks = []
        for chunk in self.chunks:
            chunk = chunk if pa.types.is_dictionary(chunk.type) else coded(chunk)
            indices = chunk.indices.to_numpy()
            tally = _tally(indices, len(chunk.dictionary))
            if max(int(np.count_nonzero(tally)), len(counts)) > 3 * MOST_GROUPS:
                return None
            texts = chunk.dictionary.to_pylist()
            counts.update({text: n for text, n in zip(texts, tally.tolist(), strict=True) if n})
            chunks.append((indices, chunk.dictionary))
        labels = spellings(counts)
        if len(labels) > MOST_GROUPS:
            return None
        position = {key: code for code, key in enumerate(labels)}
        code_of = {text: position[level_key(text)] for text in counts}
        codes = np.empty(len(self), _code_type(len(labels)))
        for (part, _), (indices, distinct) in zip(self.parts(), chunks, strict=True):
            recode = [code_of.get(text, 0) for text in distinct.to_pylist()]
            same = recode == [*range(len(recode))]
            codes[part] = indices if same else np.array(recode, codes.dtype).take(indices)
        return Factor("", codes, tuple(labels.values()))

    def parts(self) -> Iterator[tuple[slice, pa.Array]]:
        """Each chunk, with the rows that it covers."""
        for start, chunk in zip(self._starts.tolist(), self.chunks, strict=False):
            yield slice(start, start + len(chunk)), chunk


class _Rearranged(TextColumn):
    def __init__(self, base: TextColumn, indexes: Ints) -> None:
        self._base, self._indexes, self.mark = base, indexes, base.mark
        self._starts = np.array([0, len(indexes)])

    @cached_property
    def chunks(self) -> list[pa.Array]:  # type: ignore[override]
        return [self._base.whole().take(self._indexes)] if len(self) else []

    def take(self, indexes: Ints) -> list[str]:
        return self._base.take(self._indexes[indexes])

    def at(self, indexes: Ints) -> TextColumn:
        return _Rearranged(self._base, self._indexes[indexes])

    def filter(self, keep: Bools) -> TextColumn:
        return _Rearranged(self._base, self._indexes[keep])

    @cached_property
    def factor(self) -> Factor | None:
        if (whole := self._base.factor) is None:
            return TextColumn(self.chunks).factor
        codes = whole.codes[self._indexes]
        present = np.bincount(codes, minlength=len(whole)) > 0
        levels = tuple(level for level, used in zip(whole.levels, present, strict=True) if used)
        return Factor("", (np.cumsum(present) - 1).astype(codes.dtype)[codes], levels)


def _tally(codes: Ints, count: int) -> Ints:
    if count > 16:
        return np.bincount(codes, minlength=count)
    # bincount would first widen every code to eight bytes.
    return np.array([np.count_nonzero(codes == code) for code in range(count)], int)


def _code_type(count: int) -> np.dtype[np.signedinteger]:
    return np.dtype(np.int8 if count < 2**7 else np.int16 if count < 2**15 else np.int32)


def _natural(key: str) -> tuple[int, float, list[str], str]:
    """Numbers by value, then words with 'band 9' before 'band 10', then the blank."""
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", key):
        return 0, float(key), [], key
    return (
        1 if key else 2,
        0,
        [part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", key)],
        key,
    )
