"""Read network analysers' files: Touchstone, with scikit-rf, and CSV between BEGIN and END."""

import io
import math
import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ..validation import Array
from .cells import looks_cut
from .lines import Line
from .options import TextOptions
from .variables import NO_VARIABLES, Budget, as_complex, damaged, parsing

SETTINGS = {"[kmg]?hz": "ghz", "[syzgh]": "s", "db|ma|ri": "ma"}  # Patterns and defaults.
OPTION_LINE = re.compile(rf"#(?: ?(?:{'|'.join(SETTINGS)}|r(?: [(\d][-+().\dej]*)*)(?= |$))*")
BEGIN = re.compile(r'"?BEGIN +([A-Z]\w*)"?[\s,;]*')
END = re.compile(r'\s*"?END"?[\s,;]*', re.IGNORECASE)


def _header_lines(text: str) -> Iterator[str]:
    """The lines above the numbers, in lower case and without comments."""
    found = re.finditer(r'^[ \t"]*([^!\s"][^!\n"]*)', text, re.MULTILINE)
    lines = (" ".join(match[1].lower().split()).rstrip(",; ") for match in found)
    return takewhile(lambda line: not re.match(r"[-+.\d]", line), lines)


def is_touchstone(text: str, suffix: str) -> bool:
    """Whether the extension or a line above the numbers marks the file as Touchstone.

    An option line counts only if it could not be a table's header, as "# GHz dB" could.
    """
    return bool(re.fullmatch(r"\.[syzgh]\d+p", suffix)) or any(
        re.match(r"\[version\] ?\d", line)
        or (OPTION_LINE.fullmatch(line) and re.search(r"\b(ri|r \d+|s ma)\b|hz s", line))
        for line in _header_lines(text)
    )


def columns_fit(text: str, options: TextOptions) -> bool:
    """Whether `options` select columns in a way that agrees with the Touchstone option line.

    The file is then read as a text table.
    """
    if not (option_line := next(filter(OPTION_LINE.fullmatch, _header_lines(text)), None)):
        return bool(options.chosen)
    form = _settings(option_line)[2]
    if "phase" in options.chosen:
        polar = "db" if options.amplitude_unit == "db" else "ma"
        return options.phase_unit == "degrees" and form == polar
    return "columns" in options.chosen or ("real" in options.chosen and form == "ri")


def _settings(option_line: str) -> list[str]:
    """Return the frequency unit, the kind of parameter and the form of the number pairs."""
    return [(re.findall(rf"\b(?:{k})\b", option_line) or [v])[0] for k, v in SETTINGS.items()]


def read_touchstone(text: str, suffix: str, budget: Budget) -> Array:
    """S-parameters as (frequencies, ports, ports); entry [k, i, j] is from port j + 1 to i + 1."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise ValueError(
            "it is a Touchstone file, which needs scikit-rf, the optional extra 'touchstone': "
            'pip install scikit-rf, or pip install ".[touchstone]" in the project\'s folder'
        ) from None
    # Remove comments, which scikit-rf would interpret, and the information block, which it rejects.
    text = re.sub(r"!.*", "", text.lower())
    before, _, information = text.partition("[begin information]")
    text = before + information.partition("[end information]")[2]
    lines = [" ".join(found[0].split()) for found in re.finditer(r"\S.*", text)]
    budget.check("the table, as complex,", 16 * sum(line.count(" ") + 1 for line in lines))
    option = next((line for line in lines if line.startswith("#")), "")
    if not OPTION_LINE.fullmatch(option):
        raise ValueError(
            f"it lacks Touchstone's option line, such as '# GHz S MA R 50'; got {option[:60]!r}"
        )
    # The settings may come in any order, but scikit-rf takes them by their place.
    unit, parameter, form = _settings(option)
    if parameter != "s" or "[mixed-mode" in text:
        held = "mixed-mode S" if parameter == "s" else parameter.upper()
        raise ValueError(f"this Touchstone file holds {held}-parameters; export plain S-parameters")
    lines = [f"# {unit} s {form} r 50" if line.startswith("#") else line for line in lines]
    ports = _ports(lines, suffix)
    budget.check(f"a matrix of {ports:,} ports", 16 * ports**2)
    source = io.StringIO("\n".join(lines))
    source.name = f"network.s{ports}p"
    with parsing("the Touchstone data"):
        network = Touchstone(source)
        if not len(network.f) or network.frequency_nb not in (None, len(network.f)):
            raise ValueError(f"it has {len(network.f)} frequencies")
        if network.noise is not None and network.noise.shape[1] != 5:
            raise ValueError("its frequencies do not rise")
        if network.s_flat.shape[1] not in (ports**2, ports * (ports + 1) // 2):
            raise ValueError(f"its numbers do not fit {ports} ports")
    # The file may give one triangle of a symmetric matrix, which scikit-rf can mirror wrongly.
    if network.s_flat.shape[1] < ports**2:
        triangle = np.tril_indices if "[matrix format] lower" in lines else np.triu_indices
        i, j = triangle(ports)
        network.s[:, i, j] = network.s[:, j, i] = network.s_flat
    ends = [line.split()[-1] for line in lines[-20:] if line[0] not in "#["]
    if not text[-1].isspace() and lines[-1][0] != "[" and looks_cut(ends[-1], ends[:-1]):
        raise damaged("the last number", "add a line end after it if it is whole")
    return as_complex("the Touchstone data", network.s)


def _ports(lines: list[str], suffix: str) -> int:
    """Return the number of ports, as stated or else from the numbers of the first frequency.

    Values come in pairs, so only a line that starts with a frequency has an odd number of them.
    """
    for line in lines:
        if stated := re.fullmatch(r"\[number of ports\] ?(\d+)", line):
            return int(stated[1])
    lengths = [line.count(" ") + 1 for line in lines if line[0] not in "#["]
    end = next((i for i, length in enumerate(lengths) if i and length % 2), len(lengths))
    count = sum(lengths[:end])
    ports, named = math.isqrt(count // 2), re.fullmatch(r"\.s(\d+)p", suffix)
    fits = ports and count == 1 + 2 * ports**2
    if named and not (fits and end < len(lengths)):
        return int(named[1])
    if not fits:
        raise damaged("the Touchstone data", f"its first frequency has {count} numbers")
    return ports


def analyser_block(lines: list[Line], name: str | None) -> list[Line]:
    """Return the lines between ``BEGIN name`` and ``END``, or all lines if there is no block."""
    starts = {i: found[1] for i, line in enumerate(lines) if (found := BEGIN.fullmatch(line.text))}
    names = list(starts.values())
    if len(set(names)) < len(names):
        names = [f"{name}({k})" for k, name in enumerate(names, start=1)]
    if name is not None and not names:
        raise ValueError(f"{NO_VARIABLES}; columns= chooses columns")
    if name not in names and (name is not None or len(names) > 1):
        raise ValueError(
            f"it holds the blocks {names[:40]}; choose one, as in variable={names[0]!r}"
        )
    if not names:
        return lines[:-1] if len(lines) > 1 and END.fullmatch(lines[-1].text) else lines
    inside = False
    for i, line in enumerate(lines):
        inside = i in starts or (inside and not END.fullmatch(line.text))
        if not inside and re.fullmatch(r"[-+.,;()\s\deEij]+", line.text):
            raise ValueError(f"line {line.number} has numbers outside BEGIN and END; move them")
    block = lines[list(starts)[names.index(name) if name else 0] + 1 :]
    end = next((i for i, line in enumerate(block) if END.fullmatch(line.text)), None)
    return [line for line in block[:end] if not line.text.startswith("!")]
