"""Compare ids and people's names, whatever a platform or a spreadsheet has done to them."""

import functools
import re
import unicodedata


@functools.cache
def key(text: str) -> str:
    """An id without what typing and spreadsheets change: case, leading zeros and a leading #."""
    text = unicodedata.normalize("NFC", text).casefold().removeprefix("#")
    return text.lstrip("0") if text.isdigit() else text


def words(text: str) -> list[str]:
    """The words of `text`, without case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f'’]", "", letters))


@functools.cache
def spellings(name: str) -> frozenset[str]:
    """The name run together, starting from each of its words, since Canvas writes "lastfirst"."""
    parts = words(name)
    return frozenset("".join(parts[n:] + parts[:n]) for n in range(len(parts)))


def names_agree(one: str, other: str) -> bool:
    """Whether one name is unknown, or is a shorter form of the other: Rob Ray, Robert J. Ray."""

    def shortens(short: list[str], full: list[str]) -> bool:
        if len(full) == 1:  # Canvas runs the words together.
            return all(word in full[0] for word in short)
        return all(any(each.startswith(word) for each in full) for word in short)

    if spellings(one) & spellings(other):
        return True
    return shortens(words(one), words(other)) or shortens(words(other), words(one))


def split_name(name: str) -> tuple[str, str]:
    """(first, last), from "Last, First" or "First Last"."""
    if "," in name:
        last, _, first = name.partition(",")
    else:
        first, _, last = name.rpartition(" ")
    return first.strip(), last.strip()
