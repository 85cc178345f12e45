"""The arrays in a file of each format. Nothing is unpickled, and no other file is opened."""

import json
import math
import shlex
import struct
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np

from lfd_gp_ros.capacity import MAX_ARRAYS, MAX_CELLS, MAX_FILE_BYTES, MAX_JSON_BYTES, check_size
from lfd_gp_ros.errors import FormatError, MissingDependencyError
from lfd_gp_ros.formats.recordings.arrays.array import Array, flattened, joined
from lfd_gp_ros.formats.text import read_text

Loader = Callable[[Path, ExitStack], list[Array]]  # the stack keeps the file open

_NAME_ATTRIBUTES = ("names", "columns", "column_names", "joint_names", "labels")
_MAT_HEADER, _MAT_COMPRESSED = 128, 15


def _optional(module: str, purpose: str, apt: str = "") -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MissingDependencyError.of(purpose, module.partition(".")[0], apt) from None


def _with_fields(array: Array) -> list[Array]:
    """An array of records as one array for each field."""
    if not array.dtype.names:
        return [array]
    whole, found = cache(array.reader), []
    check_size(
        f"bytes in {array.path}", math.prod(array.shape) * array.dtype.itemsize, MAX_FILE_BYTES
    )
    for name in array.dtype.names:
        own = array.dtype[name]
        reader = partial(lambda field: whole()[field], name)
        found += _with_fields(
            Array(joined(array.path, name), array.shape + own.shape, own.base, reader)
        )
    return found


def load_hdf5(path: Path, stack: ExitStack) -> list[Array]:
    """Every data set and attribute. MATLAB's cells, which are references, become groups."""
    h5py = _optional("h5py", "reading HDF5", "python3-h5py")
    file, found, seen = stack.enter_context(h5py.File(path, "r")), [], set()
    pending = [("", file)]
    for place, item in pending:
        check_size("arrays", len(pending), MAX_ARRAYS)
        attributes = {name: np.asarray(value) for name, value in item.attrs.items()}
        if isinstance(item, h5py.Group) and item.id not in seen:
            seen.add(item.id)
            found += [Array.of(joined(place, name), value) for name, value in attributes.items()]
            own = [n for n in item if isinstance(item.get(n, getlink=True), h5py.HardLink)]
            pending += [(joined(place, name), item[name]) for name in own if name[0] != "#"]
        elif (
            not isinstance(item, h5py.Dataset) or item.is_virtual or item.external or not item.size
        ):
            continue
        elif h5py.check_ref_dtype(item.dtype):
            check_size("arrays", item.size, MAX_ARRAYS)
            outer, _, field = place.rpartition("/")
            is_cell = "MATLAB_class" in attributes  # and no field of an array of structs
            pending += [
                (joined(place, n) if is_cell else joined(joined(outer, n), field), file[reference])
                for n, reference in enumerate(np.ravel(item[()]))
            ]
        elif attributes.get("MATLAB_class") != b"char":
            names = next((attributes[key] for key in _NAME_ATTRIBUTES if key in attributes), None)
            array = Array(place, item.shape, item.dtype, partial(item.__getitem__, ()))
            own = [] if names is None else Array.of("", names).load().ravel().tolist()
            found += _with_fields(replace(array, names=tuple(map(str, own))))
    return found


def load_npy(path: Path, stack: ExitStack) -> list[Array]:
    """The one array. It is called `data`, as the file's name differs from take to take."""
    arrays = _npy(path, "", lambda: stack.enter_context(path.open("rb")))
    if not arrays:
        raise _pickled(path)
    return [replace(each, path=each.path or "data") for each in arrays]


def load_npz(path: Path, stack: ExitStack) -> list[Array]:
    """Each member. Pickled ones are passed over, unless there is nothing else."""
    archive = stack.enter_context(zipfile.ZipFile(path))
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    check_size("arrays", len(members), MAX_ARRAYS)
    by_member = [_npy(path, name[:-4], partial(archive.open, name)) for name in members]
    found = [array for own in by_member for array in own]
    if not all(by_member) and sum(len(each.axes) for each in found if each.is_numeric) < 2:
        raise _pickled(path)
    return found


def _npy(path: Path, name: str, opened: Callable[[], IO[bytes]]) -> list[Array]:
    def read() -> np.ndarray:
        with opened() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    with opened() as file:
        is_first = np.lib.format.read_magic(file) == (1, 0)
        reader = (
            np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = reader(file)
    return [] if dtype.hasobject else _with_fields(Array(name, shape, dtype, read))


def refuse_pickle(path: Path, _stack: ExitStack) -> list[Array]:
    """Loading one can run any code."""
    raise _pickled(path)


def _pickled(path: Path) -> FormatError:
    loaded = "numpy.load(sys.argv[1], allow_pickle=True)"
    variables = f"dict({loaded})" if path.suffix.lower() == ".npz" else f"dict(data={loaded})"
    script = f"import sys, numpy, scipy.io; scipy.io.savemat(sys.argv[2], {variables})"
    command = shlex.join(["python3", "-c", script, str(path), str(path.with_suffix(".mat"))])
    return FormatError(
        "holds pickled objects, which can run any code and so are never loaded; if you trust the"
        f" file, save its plain arrays with: {command}"
    )


def load_matlab(path: Path, stack: ExitStack) -> list[Array]:
    """Every matrix, also in structs and cells. Version 7.3 is HDF5."""
    from scipy.io import loadmat, whosmat

    file = stack.enter_context(path.open("rb"))
    header = file.read(_MAT_HEADER)
    if header.startswith((b"MATLAB 7.3", b"\x89HDF")):
        return load_hdf5(path, stack)
    check_size("unpacked bytes", _unpacked_size(file, header), MAX_FILE_BYTES)
    file.seek(0)
    check_size("cells", sum(math.prod(shape) for _, shape, _ in whosmat(file)), MAX_CELLS)
    file.seek(0)
    variables = loadmat(file, simplify_cells=True)
    return list(flattened("", {name: own for name, own in variables.items() if name[0] != "_"}))


def _unpacked_size(file: IO[bytes], header: bytes) -> int:
    """Each variable states its size at its start, also where it is compressed."""
    size, tag = 0, struct.Struct(">II" if header.endswith(b"MI") else "<II")
    while header.endswith((b"IM", b"MI")) and len(start := file.read(tag.size)) == tag.size:
        kind, length = tag.unpack(start)
        end = file.tell() + length
        if kind == _MAT_COMPRESSED:
            _, length = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))
        size += length
        file.seek(end)
    return size


def load_json(path: Path, _stack: ExitStack) -> list[Array]:
    """Columns, or a record for each sample or demonstration; also one record a line."""
    text = read_text(path, limit=MAX_JSON_BYTES).strip()
    decoder, documents, at = json.JSONDecoder(), [], 0
    while at < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise FormatError(f"line {error.lineno} is not JSON: {error.msg}") from None
        documents.append(document)
        while text[at : at + 1].isspace():
            at += 1
    arrays = flattened("", documents[0] if len(documents) == 1 else documents)
    return [replace(each, path=each.path or "data") for each in arrays]


def load_parquet(path: Path, stack: ExitStack) -> list[Array]:
    """Each column of numbers, of text or of lists of numbers, also inside structs."""
    file = _optional("pyarrow.parquet", "reading Parquet").ParquetFile(
        stack.enter_context(path.open("rb"))
    )
    rows, schema, found = file.metadata.num_rows, file.schema, []
    groups = [file.metadata.row_group(n) for n in range(file.metadata.num_row_groups)]
    for index, column in enumerate(map(schema.column, range(len(schema))) if rows else ()):
        is_text = column.logical_type.type == "STRING"
        if "BYTE_ARRAY" in column.physical_type and not is_text:
            continue  # such as an image
        chunks = [group.column(index) for group in groups]
        count, size = (
            sum(getattr(c, key) for c in chunks)
            for key in ("num_values", "total_uncompressed_size")
        )
        name = column.path.partition(".list.")[0]
        if count % rows == 0 and column.path.count(".list.") < 3:
            reader = partial(_parquet_column, file, column.path, size)
            found.append(
                Array(name, (rows, count // rows), np.dtype(object if is_text else float), reader)
            )
    return found


def _parquet_column(file: Any, name: str, size: int) -> np.ndarray:
    check_size("unpacked bytes", size, MAX_FILE_BYTES)
    values = file.read([name.partition(".list.")[0]], use_threads=False).column(0).combine_chunks()
    while values.type.num_fields:
        if hasattr(values, "value_lengths") and len(values.value_lengths().unique()) > 1:
            raise FormatError(f"the lists in {name} differ in length")
        values = values.flatten()[0] if hasattr(values, "field") else values.flatten()
    found = values.to_numpy(zero_copy_only=False)
    return (
        found.astype(f"{found.dtype.kind}8[ns]").astype(np.int64)
        if found.dtype.kind in "mM"
        else found
    )


LOADERS: dict[str, Loader] = {
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".he5"), load_hdf5),
    ".npy": load_npy,
    ".npz": load_npz,
    ".mat": load_matlab,
    **dict.fromkeys((".json", ".jsonl"), load_json),
    **dict.fromkeys((".parquet", ".pq"), load_parquet),
    **dict.fromkeys((".pkl", ".pickle"), refuse_pickle),
}
