"""Decode a text file, and sort its numbered lines into content and comments."""

import codecs
import re
from typing import NamedTuple

from .variables import Budget

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
LINE_END = re.compile("\r\n|[\r\n\x85\u2028\u2029]")
CONTROL = re.compile("[\0-\x08\x0e-\x1f]")
INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060]")
MINUS = re.compile("[\u2010-\u2013\u2212\ufe63\uff0d]")
ODD_SPACES = "\xa0\u2000-\u200a\u202f\u3000\f\v"
# An unusual space that may separate thousands is kept, so that 1 234 is refused instead of being
# read as two numbers.
THOUSANDS_OR_SPACE = re.compile(
    rf"((?<![\d.,])\d{{1,3}}(?:[{ODD_SPACES}]\d{{3}})+(?!\d))|[{ODD_SPACES}]"
)
# A spreadsheet's #N/A, #DIV/0! or #### in the first cell does not make its row a comment.
COMMENT = re.compile(
    r"\s*(?:%|```|#(?!N/A|NV\b|NAME\?|[A-Z/0]+[!?]|#{2,}\s*[,;\t]|#{2,} +[-+.\d]+(?:\s|$)))"
)
# How NumPy and PyTorch print one number: np.float64(0.12), tensor(0.12, device='cuda:0').
PRINTED_SCALAR = re.compile(
    r"\b(?:tensor|np\.\w{1,12})\(([-+.\dej]+|nan|-?inf)(?:, ?\w+=[^()\n]{1,99})?\)"
)


class Line(NamedTuple):
    number: int
    text: str


class Lines(NamedTuple):
    """The lines of a text file.

    Attributes
    ----------
    content, comments : list of Line
        The lines that are not blank.
    delimiter : str or None
        The delimiter that Excel's ``sep=;`` line declares.
    open_end : int or None
        The number of the last line, if no line end follows it.
    """

    content: list[Line]
    comments: list[Line]
    delimiter: str | None
    open_end: int | None


def decoded(data: bytes, encoding: str | None, budget: Budget) -> str:
    """Return the text, with typographic spaces, minus signs and line ends made plain."""
    text = _decode(data, encoding).removesuffix("\x1a")  # The end-of-file mark of DOS.
    if control := CONTROL.search(text):
        raise ValueError(
            f"line {_last_line(text[: control.start()])} has the control character "
            f"{control[0]!r}: the file is damaged, or is not .mat, HDF5, .npy, .npz or text; "
            "if it is text, give its encoding="
        )
    if not text.isascii():
        text = MINUS.sub("-", INVISIBLE.sub("", text))
        text = THOUSANDS_OR_SPACE.sub(lambda found: found[1] or " ", text)
    count = max(map(text.count, "\r\n\x85\u2028\u2029"))
    budget.check(f"the table, {count:,} lines as complex,", 16 * count)
    return LINE_END.sub("\n", text)


def read_lines(text: str, skip_rows: int) -> Lines:
    """Number the lines from 1, and sort those after the first `skip_rows`."""
    texts = PRINTED_SCALAR.sub(r"\1", text).split("\n")
    content: list[Line] = []
    comments: list[Line] = []
    delimiter = None
    for number, line in enumerate(texts[skip_rows:], start=skip_rows + 1):
        if not line.strip(" \t,;"):
            continue
        if not content and (declared := re.fullmatch(r'"?sep=([^\w.+-])"?[ \t,;]*', line, re.I)):
            delimiter = declared[1]
        else:
            (comments if COMMENT.match(line) else content).append(Line(number, line))
    return Lines(content, comments, delimiter, len(texts) if texts[-1] else None)


def _decode(data: bytes, encoding: str | None) -> str:
    """Decode with the given encoding, or else as UTF-16 or UTF-32 if detected, or else UTF-8."""
    marked = (name for marks, name in BYTE_ORDER_MARKS.items() if data.startswith(marks))
    name = next(marked, _unmarked_utf16(data[:200])) if encoding is None else encoding
    if name is None:
        # Digits are the same in every code page, so a byte that is not UTF-8 affects only its cell.
        return data.decode("utf-8", "replace")
    try:
        return data.decode(name)
    except (LookupError, TypeError):
        raise ValueError(f"encoding must be a name such as 'cp1252'; got {name!r}") from None
    except UnicodeDecodeError as error:
        line = _last_line(data[: error.start].decode(name, "replace"))
        raise ValueError(
            f"line {line} is not valid {name} ({error.reason}): the file is cut short, "
            "or needs another encoding="
        ) from None


def _unmarked_utf16(start: bytes) -> str | None:
    """Detect UTF-16 without a byte-order mark: in ASCII text, every other byte is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _last_line(text: str) -> int:
    return len(LINE_END.findall(text)) + 1
