"""Read a class list, as Moodle, Canvas or a spreadsheet saves it."""

import csv
import io
import json
import re
import warnings
from pathlib import Path
from typing import NamedTuple

from .names import split_name, words

# Headings, run together. Of a row's ids, the first in this order becomes the student's.
IDS = (
    *("studentid", "studentnumber", "studentno", "matriculationnumber", "matrikelnummer"),
    *("id", "idnumber", "orgdefinedid", "userid", "sisuserid"),
    *("username", "login", "loginid", "sisloginid"),
)
EMAILS = ("email", "emailaddress", "emailadresse", "mail")
PARTICIPANTS = ("identifier",)
FULL_NAMES = ("fullname", "name", "studentname", "student", "vollstandigername")
FIRST_NAMES = ("firstname", "givenname", "forename", "first", "vorname")
LAST_NAMES = ("lastname", "surname", "familyname", "last", "nachname")
KEYS = IDS + EMAILS + PARTICIPANTS
NAMES = FULL_NAMES + FIRST_NAMES + LAST_NAMES
# Excel keeps leading zeros in ="0042" and '0042, and Brightspace in #0042. pandas writes 42.0.
AROUND_ID = re.compile(r"""^="(.*)"$|^'(?=\d)|^#|(?<=\d)\.0$""")
COMMENT = re.compile(r"#(?!\w)")
BRIGHTSPACE = {"orgdefinedid", "endoflineindicator"}  # Headings that only its exports have.
NOBODY = ("pointspossible", "studenttest", "teststudent")  # Canvas's own rows.


class Entry(NamedTuple):
    """`participant` is Moodle's number, which holds for one assignment only."""

    ids: list[str]
    participant: str
    first_name: str
    last_name: str
    email: str

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()


def read_roster(path: Path, encoding: str | None = None) -> list[Entry]:
    try:
        return _entries(_decode(path.read_bytes(), encoding))
    except (ValueError, LookupError, csv.Error) as error:
        raise ValueError(f"the roster {path}: {error}") from None


def _decode(data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook; save it as CSV UTF-8")
    if encoding:
        return data.decode(encoding)
    try:
        return data.decode(json.detect_encoding(data))  # UTF-8, -16 or -32, marked or not.
    except UnicodeDecodeError:
        warnings.warn(
            "the roster is not UTF-8, and was read as Windows-1252; "
            "if names look wrong, give --roster-encoding",
            stacklevel=1,
        )
        return data.decode("cp1252", "replace")


def _entries(text: str) -> list[Entry]:
    header, rows = _table(re.sub("[\ufeff\u200b\x1a]", "", text))
    entries: dict[str, Entry] = {}
    for line, row in rows:
        if [_heading(cell) for cell in row[: len(header)]] == header[: len(row)]:
            continue
        if any(row[len(header) :]):
            raise ValueError(f"line {line} has more cells than the header; quote names with commas")
        cells = dict(zip(header, row, strict=False))
        if any("\n" in cells.get(heading, "") for heading in KEYS + NAMES):
            raise ValueError(f"an id or a name runs on to line {line}; is a quote left open?")
        full, first, last, email, participant = (
            next(filter(None, map(cells.get, headings)), "")
            for headings in (FULL_NAMES, FIRST_NAMES, LAST_NAMES, EMAILS, PARTICIPANTS)
        )
        ids = [AROUND_ID.sub(r"\1", key) for key in map(cells.get, IDS + EMAILS) if key]
        for key in [participant, *ids[:1]]:
            if number := re.fullmatch(r"(?:Participant|Teilnehmer\S*?) ?(\d+)", key):
                participant, ids = number[1], [each for each in ids if each != key]
        if _heading(full) in NOBODY or not (ids or participant or full or last):
            continue
        if not (first and last):
            first, last = (first, full) if first else (full, last) if last else split_name(full)
        key = next(iter(ids), participant)
        if not key:
            raise ValueError(f"line {line} has no id")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", key, re.IGNORECASE):
            raise ValueError(f"line {line}: a spreadsheet has rounded the id to {key}")
        entry = Entry(ids, participant, first, last, email)
        if entries.setdefault(key.casefold(), entry)[2:4] != (first, last):
            raise ValueError(f"line {line} gives the id {key!r} to a second student")
    if not entries:
        raise ValueError("it lists no students")
    return list(entries.values())


def _table(text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The headings, and the numbered rows below them."""
    tables = []
    for delimiter in ",;\t|":
        stream = io.StringIO(text, newline=None)
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        rows = [(line, row) for line, row in rows if any(row) and not COMMENT.match(row[0])]
        for n, (_, row) in enumerate(rows[:20]):
            header = list(map(_heading, row))
            if set(header).intersection(KEYS) and not row[0].startswith("#"):
                known = set(header).intersection(KEYS + NAMES)
                tables.append((len(known), header, rows[n + 1 :]))
    if tables:
        _, header, rows = max(tables, key=lambda table: table[0])
        # Brightspace puts a # before each id. In any other list it marks a comment.
        plain = [(line, row) for line, row in rows if not row[0].startswith("#")]
        return header, plain if plain and not BRIGHTSPACE.intersection(header) else rows
    lines = [(n, [line.strip()]) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    if all(re.fullmatch(r"#?[\w.@-]+", row[0]) for _, row in lines):
        return ["id"], lines
    raise ValueError("no column is headed id, student id, ID number, username, email or Identifier")


def _heading(cell: str) -> str:
    return "".join(words(cell))
