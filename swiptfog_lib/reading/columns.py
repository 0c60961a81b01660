"""Find columns by name or index, and combine pairs of them into complex numbers."""

import re

import numpy as np

from ..validation import Array
from .header import Table
from .options import TextOptions

IMAGINARY_NAMES = {"im", "imag", "imaginary", "quadrature"}
PHASE_NAMES = {"phase", "phases", "phi", "pha", "φ"}
PAIRS = (
    ({"re", "real"}, IMAGINARY_NAMES),
    (
        {"amp", "ampl", "amplitude", "amplitudes", "mag", "magnitude", "abs", "gain", "db", "rho"},
        PHASE_NAMES | {"angle", "ang", "arg", "theta", "ph", "deg", "rad"},
    ),
)
LARGEST_RADIANS = 4 * np.pi  # Wrapped phases and their differences stay within this.


def words(text: str) -> set[str]:
    """Split a column's name into lower-case words. "ampl_P1", "Re(h)" and "phaseDeg" have two."""
    text = re.sub(r"dB", " db ", text).replace("°", " deg ")
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def locate(table: Table, option: str, column: str | int) -> int:
    """Return the index of `column`, which the user gave as `option`."""
    if isinstance(column, int):
        if not -table.width <= column < table.width:
            raise ValueError(
                f"{option}={column} is out of range: the columns are 0 to {table.width - 1}"
            )
        return column % table.width
    if not table.names:
        raise ValueError(
            f"{option}={column!r} needs a header with one name a column, and none was found above "
            f"line {table.rows[0].number}; give an index from 0, or header=True"
        )
    found = [i for i, name in enumerate(table.names) if name == column] or [
        i for i, name in enumerate(table.names) if _plain(name) == _plain(column)
    ]
    if len(found) > 1:
        raise ValueError(f"{option}={column!r} fits the columns {found}; give an index")
    if not found:
        advice = "; give the file's encoding=" if "\ufffd" in "".join(table.names) else ""
        raise ValueError(f"{option}={column!r} is not in the header, {table.names[:40]}{advice}")
    return found[0]


def _plain(name: str) -> str:
    """Remove the spaces, underscores and case from a name, for a tolerant comparison."""
    return re.sub(r"[\s_]", "", name).casefold()


def check_not_parts(table: Table, indices: list[int]) -> None:
    """Refuse real columns that the header or a title describes as parts of complex numbers."""
    names = [table.names[i] for i in indices] if table.names else []
    in_header = words(" ".join(names + table.units))
    lowered = {name.casefold() for name in names}
    if (
        in_header & (IMAGINARY_NAMES | PHASE_NAMES)
        or ("i" in in_header and in_header & {"q", "r"})
        or any(
            real in name and name.replace(real, imag) in lowered
            for name in lowered
            for real, imag in (("real", "imag"), ("re", "im"), ("r", "i"))
        )
        or any(
            found & first and found & second
            for found in (in_header, *map(words, table.above))
            for first, second in PAIRS
        )
    ):
        said = f"the header {names[:40]}" if names else "the text"
        raise ValueError(
            f"{said} above line {table.rows[0].number} suggests parts of complex numbers; name "
            "the columns with real= and imag=, or amplitude= and phase=, or give columns= to "
            "read them as they are"
        )


def combine(table: Table, indices: list[int], values: Array, options: TextOptions) -> Array:
    """Combine `values` into complex numbers. `indices` lists all first parts, then all second."""
    half = len(indices) // 2

    def refuse(faulty: Array, offset: int, fault: str) -> None:
        if faulty.any():
            row, column = np.argwhere(faulty)[0]
            index = indices[offset + column]
            cell = table.rows[row].cells[index]
            raise ValueError(f"{table.place(table.rows[row], index)}: {cell!r} {fault}")

    def titled(columns: list[int], units: set[str]) -> Array:
        return np.array([[bool(words(table.title(i)) & units) for i in columns]])

    if "imag" in options.chosen and not values[:, half:].real.any():
        values[:, half:] = values[:, half:].imag  # The parts are written with their i: "1 -2i".
    refuse(values.imag != 0, 0, "is already complex; read such columns with columns=")
    first, second = values[:, :half].real, values[:, half:].real
    if "imag" in options.chosen:
        return first + 1j * second

    if options.phase_unit is None:
        ask = "give phase_unit='degrees' or phase_unit='radians'"
        degrees = titled(indices[half:], {"deg", "degree", "degrees", "grad"})
        radians = titled(indices[half:], {"rad", "radian", "radians"})
        refuse(degrees, half, f"is in degrees, by its header; {ask}")
        refuse((abs(second) > LARGEST_RADIANS) & ~radians, half, f"is large for radians; {ask}")
    if options.amplitude_unit is None:
        ask = "give amplitude_unit='db' or amplitude_unit='linear'"
        refuse(titled(indices[:half], {"db", "dbm"}), 0, f"is in decibels, by its header; {ask}")
        refuse(first < 0, 0, f"is a negative amplitude; check the columns, or {ask}")
    if options.amplitude_unit == "db":
        refuse(first > 6000, 0, "is too large for decibels")
        first = 10 ** (first / 20)
    return first * np.exp(1j * (np.radians(second) if options.phase_unit == "degrees" else second))
