"""Tables as Parquet files.

A column is stored as numbers if one format gives back each of its cells exactly, and that format is
in the field's metadata. Names, such as subjects, stay text. So other tools see typed columns, and
a table is the same after Parquet as after CSV.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from breathkit.arrays import Array, Floats, Ints
from breathkit.errors import BreathkitError
from breathkit.io.text import TABLE_BYTES
from breathkit.table import Table
from breathkit.table.arrow import ArrowText, as_numpy, from_numpy
from breathkit.table.columns import HISTORY, CellType, of_type
from breathkit.table.separators import noted
from breathkit.table.store import MOST_CELLS
from breathkit.table.typed import Column, Encoded

_FORMAT_KEY = b"breathkit.format"
_SHORTEST, _WITH_POINT, _SINGLE, _INTEGER = "shortest", "repr", "float32", ".0f"
_FORMATS = r"shortest|repr|float32|\.\d{1,2}[fg]"
_NAMES = of_type(CellType.TEXT, CellType.NAME, CellType.FILE, CellType.DATETIME)
_EXACT_INTEGERS = 2**53
_PROBED = 1000  # cells that show which formats are worth trying, or whether text repeats


class Numbers(Column):
    """Numbers from a Parquet file, which are spelt only if their text is needed."""

    def __init__(self, values: Floats, form: str) -> None:
        self._values, self._form = values, form

    def __len__(self) -> int:
        return len(self._values)

    def texts(self) -> Iterator[str]:
        return map(_speller(self._form), map(float, self._values))

    def _encode(self) -> Encoded:
        bits, codes = np.unique(self._values.view(np.int64), return_inverse=True)  # -0.0 is not 0.0
        return Encoded.of([*map(_speller(self._form), bits.view(np.float64).tolist())], codes)

    def _take(self, rows: Ints) -> Column:
        return Numbers(self._values[rows], self._form)

    def _numbers(self) -> Floats | None:
        if self._form == _SINGLE:  # the cell is the float32's shortest text, not its exact value
            return super()._numbers()
        return None if np.isinf(self._values).any() else self._values


def write_parquet(stream: BinaryIO, table: Table) -> None:
    """Write a table's columns as they are."""
    arrays, fields = [], []
    texts = _NAMES.union(*map(noted, table.distinct(HISTORY)))  # there 1.150 may mean 1150
    for title in table.titles:
        column = table.typed(title)
        form = "" if title in texts else _exact_format(column)
        arrays.append(_as_numbers(column, form) if form else _as_text(column))
        fields.append(
            pa.field(title, arrays[-1].type, metadata={_FORMAT_KEY: form} if form else None)
        )
    whole = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
    repeated = [t for t in table.titles if _repeats(table.typed(t))]
    pq.write_table(whole, stream, compression="zstd", use_dictionary=repeated)


def read_parquet(stream: BinaryIO, name: str) -> dict[str, Column]:
    """Read the columns of a Parquet file from any tool. A null is a blank."""
    try:
        metadata = pq.read_metadata(stream)
        groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
        if metadata.num_rows * metadata.num_columns > MOST_CELLS:
            raise BreathkitError(f"{name} is over the limit of {MOST_CELLS:,} cells")
        if sum(group.total_byte_size for group in groups) > TABLE_BYTES:
            raise BreathkitError(f"{name} would unpack to over {TABLE_BYTES // 10**6:,} MB")
        first = [groups[0].column(k) for k in range(metadata.num_columns)] if groups else []
        repeated = [chunk.path_in_schema for chunk in first if chunk.has_dictionary_page]
        file = pq.ParquetFile(stream, metadata=metadata, read_dictionary=repeated, pre_buffer=False)
        columns: dict[str, Column] = {}
        names = Counter(file.schema_arrow.names)
        for field in file.schema_arrow:
            if names[field.name] > 1:
                raise BreathkitError(f"{name} has two columns named '{field.name}'. Rename one.")
            if not re.fullmatch(r"__index_level_\d+__", field.name):  # pandas' unnamed index
                array = file.read([field.name], use_threads=False).column(0)
                columns[field.name] = _column(field, array, name)
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise BreathkitError(f"{name} is a damaged Parquet file: {error}") from None
    if not columns:
        raise BreathkitError(f"{name} is empty")
    return columns


def _speller(form: str) -> Callable[[float], str]:
    spellers: dict[str, Callable[[float], str]] = {
        _SHORTEST: lambda value: repr(value).removesuffix(".0"),
        _WITH_POINT: repr,
        _SINGLE: lambda value: str(np.float32(value)),
    }
    spell = spellers.get(form, lambda value: format(value, form))
    return lambda value: spell(value) if value == value else ""


def _exact_format(column: Column) -> str:
    """Return a format that spells each of a column's numbers as its cell does, if there is one."""
    numbers = column.numbers
    if numbers is None or not (np.abs(numbers) < _EXACT_INTEGERS).any():
        return ""
    first = next(filter(None, column.texts()))
    fixed = f".{min(len(first.partition('.')[2]), 99)}f"
    values, cells = numbers.tolist(), column.tolist()
    with np.errstate(over="ignore"):
        for form in (fixed, _WITH_POINT, _SHORTEST, ".7g", ".6g", _SINGLE):
            pairs = zip(map(_speller(form), values), cells, strict=True)
            if all(spelt == cell for spelt, cell in pairs):
                return form
    return ""


def _as_numbers(column: Column, form: str) -> Any:
    numbers = column.numbers
    assert numbers is not None
    blank, values = np.isnan(numbers), np.nan_to_num(numbers)
    whole = form == _INTEGER and np.abs(values).max() < _EXACT_INTEGERS
    whole = whole and not np.signbit(values[values == 0]).any()
    dtype = np.int64 if whole else np.float32 if form == _SINGLE else np.float64
    array = from_numpy(values.astype(dtype))
    validity = pa.py_buffer(np.packbits(~blank, bitorder="little"))
    return pa.Array.from_buffers(array.type, len(array), [validity, array.buffers()[1]])


def _as_text(column: Column) -> Any:
    if isinstance(column, ArrowText):
        return column.array
    dictionary = pa.array([cell or None for cell in column.distinct], pa.large_string())
    return dictionary.take(from_numpy(column.codes))


def _repeats(column: Column) -> bool:
    probed = column.take(np.arange(min(len(column), _PROBED)))
    return 2 * len(probed.distinct) <= len(probed)


def _column(field: Any, array: Any, name: str) -> Column:
    kind = array.type
    extension = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode(errors="replace")
    if extension := getattr(kind, "extension_name", extension):  # its storage is not its value
        raise _no_cells(name, field.name, extension)
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and _fits_float(array)):
        values = _values(array)
        return Numbers(values, _stated_format(field, kind, values))
    if pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        raise _no_cells(name, field.name, kind)
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        array.validate(full=True)
        return ArrowText(pc.fill_null(array, "") if array.null_count else array)
    if not pa.types.is_dictionary(kind):
        array = pc.dictionary_encode(array)
    chunks = array.unify_dictionaries().chunks
    cells = [*map(_cell, chunks[0].dictionary.to_pylist() if chunks else ()), ""]
    indices = _values(
        pa.chunked_array([chunk.indices for chunk in chunks] or [from_numpy(np.zeros(0))])
    )
    return Encoded.of(cells, np.nan_to_num(indices, nan=len(cells) - 1).astype(np.int32))


def _no_cells(name: str, title: str, kind: object) -> BreathkitError:
    return BreathkitError(
        f"{name}: the column '{title}' holds {kind}, and a cell must be text, a number or a time. "
        "Convert that column to text, or drop it."
    )


def _fits_float(array: Any) -> bool:
    limits = pc.min_max(array).as_py()
    return all(abs(limit or 0) < _EXACT_INTEGERS for limit in limits.values())


def _values(array: Any) -> Array:
    """Convert numbers to float64, with NaN for a null."""
    values = as_numpy(array.cast(pa.float64()), np.float64)
    if array.null_count:
        values[as_numpy(array.is_null().cast(pa.int8()), np.int8) > 0] = np.nan
    return values


def _stated_format(field: Any, kind: Any, values: Floats) -> str:
    """Return the format in a field's metadata, unless another tool has since changed its values."""
    if pa.types.is_integer(kind):
        return _INTEGER
    if kind != pa.float64():
        return _SINGLE
    form: str = (field.metadata or {}).get(_FORMAT_KEY, b"").decode(errors="replace")
    if not re.fullmatch(_FORMATS, form) or form == _SINGLE:
        return _SHORTEST
    if form in (_SHORTEST, _WITH_POINT):
        return form
    changed = values[np.isfinite(values)]
    if form.endswith("f"):  # rounding finds most values unchanged, without spelling them
        with np.errstate(over="ignore", invalid="ignore"):
            changed = changed[changed.round(int(form[1:-1])) != changed]
    exact = all(float(format(value, form)) == value for value in np.unique(changed).tolist())
    return form if exact else _SHORTEST


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, datetime):
        return str(value.isoformat())
    return "" if value is None else str(value)
