"""Read HDF5 files, including MATLAB's v7.3, with h5py. Links to other files are not followed."""

import math
import zlib
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from ..validation import Array
from .variables import MATLAB_NUMBERS, Budget, Parts, Variable, is_numeric, parsing, struct_of

DEFLATE, SHUFFLE, CHECKSUM, LZF = 1, 2, 3, 32000
MAX_RATIO = {DEFLATE: 1032, LZF: 88}
CHUNK_OVERHEAD = 4096  # About the memory that HDF5 spends on each chunk of a read.


def hdf5_variables(root: Any, budget: Budget, matlab: bool) -> Iterator[tuple[str, Variable]]:
    """Describe the top-level members of an open `h5py.File`, without reading their data."""
    import h5py

    def member(group: Any, name: str) -> Variable:
        # Even a soft link can lead on to another file.
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            return Variable(None, "a link, which is not followed")
        return describe(group[name])

    def members(group: Any) -> Parts:
        budget.spend(parts=len(group))
        return {name: partial(member, group, name) for name in group}

    def cells(dataset: Any) -> Parts:
        budget.spend(parts=dataset.size)
        references = _read(dataset, budget).flat
        return dict(enumerate(partial(lambda r: describe(root[r]), r) for r in references))

    def is_field_of_array(group: Any, name: str) -> bool:
        """Whether this is a field of a struct array: references with no MATLAB class."""
        linked = isinstance(group.get(name, getlink=True), h5py.HardLink)
        held = linked and isinstance(item := group[name], h5py.Dataset)
        return held and h5py.check_ref_dtype(item.dtype) and "MATLAB_class" not in item.attrs

    def struct_array(group: Any, shape: tuple[int, ...]) -> Variable:
        column = cache(lambda name: (member(group, name).parts or dict)())

        def value(name: str, k: int) -> Variable:
            return column(name)[k]()

        return struct_of(shape, lambda k: {n: partial(value, n, k) for n in members(group)}, budget)

    def describe(item: Any) -> Variable:
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        if "MATLAB_sparse" in item.attrs or "OCTAVE_NEW_FORMAT" in item.attrs:
            return Variable(None, "sparse" if kind else "Octave's HDF5")
        if isinstance(item, h5py.Group) and kind in ("", "struct"):
            first = next(iter(item), None) if kind else None
            if first is None or not is_field_of_array(item, first):
                return Variable(None, kind or "group", parts=partial(members, item))
            return struct_array(item, item[first].shape[::-1])
        if not isinstance(item, h5py.Dataset) or "MATLAB_object_decode" in item.attrs:
            return Variable(None, "object")
        if item.external or item.is_virtual:
            return Variable(None, "external data, which is not followed")
        if item.attrs.get("MATLAB_empty", 0) or item.shape is None:
            return Variable((0,), f"empty {kind}")
        # MATLAB stores by columns, so HDF5 sees the axes in reverse.
        reverse = matlab or kind
        shape = item.shape[::-1] if reverse else item.shape
        if _compression(item) is None:
            return Variable(shape, "data compressed by a filter other than gzip or LZF")
        if h5py.check_ref_dtype(item.dtype) is h5py.Reference and reverse:
            return Variable(shape, kind or "references", parts=partial(cells, item))
        if not is_numeric(item.dtype) or kind not in ("", *MATLAB_NUMBERS):
            return Variable(shape, kind or ("text" if item.dtype.kind in "SO" else str(item.dtype)))
        read = (lambda: _read(item, budget).T) if reverse else partial(_read, item, budget)
        return Variable(shape, kind or str(item.dtype), read)

    # "#refs#" and "#subsystem#" hold the contents of cells and objects.
    with parsing("the list of variables"):
        yield from ((name, member(root, name)) for name in root if not name.startswith("#"))


def _compression(dataset: Any) -> int | None:
    """Return the compression filter, 0 for none, or None if its output has no known bound."""
    settings = dataset.id.get_create_plist()
    codes = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
    while codes[:1] in ([SHUFFLE], [CHECKSUM]):
        codes.pop(0)
    if codes and (codes[0] not in MAX_RATIO or codes[1:] not in ([], [CHECKSUM])):
        return None
    return codes[0] if codes else 0


def _read(dataset: Any, budget: Budget) -> Array:
    """Read a dataset if it fits the budget. Its chunks count too, as they may exceed the array."""
    size = chunk_bytes = dataset.nbytes
    if dataset.chunks:
        chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
        chunks = math.prod(-(-n // c) for n, c in zip(dataset.shape, dataset.chunks, strict=True))
        size = max(size, chunk_bytes, (chunks - 1) * max(chunk_bytes // 8, CHUNK_OVERHEAD))
    budget.spend(size)
    if not (stored := dataset.id.get_storage_size()):
        raise ValueError("its data was never written")

    def check(chunk: Any) -> None:
        # HDF5 decompresses a whole chunk, even one that turns out larger than it was declared.
        most = chunk.size * (MAX_RATIO[LZF] if codec == LZF else 1)
        budget.check("a chunk, unpacked as far as it could be,", most)
        skipped, stored_bytes = dataset.id.read_direct_chunk(chunk.chunk_offset)
        if codec == DEFLATE and (not skipped or stored_bytes[:1] == b"x"):
            most = chunk_bytes + 8  # Room for a checksum.
            if len(zlib.decompressobj().decompress(stored_bytes, most)) == most:
                raise ValueError("a chunk unpacks to more than its stated size")

    if (codec := _compression(dataset)) and stored * MAX_RATIO[codec] > budget.limit:
        dataset.id.chunk_iter(check)
    return dataset[...]
