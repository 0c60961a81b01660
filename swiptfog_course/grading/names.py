"""Read from a file's path whose it is: as Moodle or Canvas names it, or as a student does."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from .files import CHECKPOINT, File, is_litter

MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z]+")
CANVAS = re.compile(
    r"(?P<name>[^_]*(?:_[^_\d]+)*?)_(?P<late>(?i:late)_)?(?P<id>\d+)_(?P<upload>\d{3,})_."
)
# Words of a file's or folder's name that name nobody.
FILLER = (
    r"lab[ _-]*\d*|labs|week[ _-]*\d*|assignments?|submissions?|submitted|notebooks?|untitled\d*|"
    r"my|copy|of|final|new|v\d+|solutions?|answers?|checkpoints?|ipynb|swiptfog|workbook|"
    r"archive|downloads?|downloaded|inbox"
)
NUMBERED = re.compile(r"(?!(?:19|20)\d\d(?!\d))[^\W\d_]{0,4}\d\d[^\W_]*(?=[ _-]|$)")  # Not a year.
ENDING = re.compile(r"(\.(ipynb|json|txt|zip|pdf|py|html?|docx?|rar|7z|tar|t?gz))+$", re.IGNORECASE)


class Claim(NamedTuple):
    """`system` is "Moodle", "Canvas", "id", "guess", or "" if the path names nobody."""

    system: str = ""
    id: str = ""
    name: str = ""
    late: bool = False
    upload: int = 0  # Canvas numbers uploads in the order of their arrival.
    download: tuple[str, ...] = ()  # The folder or zip that the system gave.
    timestamp: str = ""


def words(text: str) -> list[str]:
    """Without case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f'’]", "", letters))


def spellings(name: str) -> set[str]:
    """The name run together, starting from each of its words: Canvas writes "lastfirst"."""
    parts = words(name)
    return {"".join(parts[n:] + parts[:n]) for n in range(len(parts))}


def copy_number(file: File) -> int:
    """The 2 of "name (2).ipynb", "name-2.ipynb", "name-Copy2.ipynb" or "name (2).zip"."""
    pattern = r"(?:\((\d{1,2})\)|(?:-|[-_ ]v|-Copy)(\d{1,2}))\.(?:ipynb|zip)"
    found = re.findall(pattern, "/".join(file.parts[1:] or file.parts), re.IGNORECASE)
    return sum(int(one or other) for one, other in found)


def own_names(file: File, claim: Claim) -> set[str]:
    """What a notebook may call the file, before an upload or a download added to its name."""
    front = rf"^(.*?_\d+_(\d+|assignsubmission_file)|{re.escape(claim.id)})_"
    name = re.sub(front, "", file.parts[-1])
    again = r"-\d+" if CANVAS.match(file.parts[-1]) else r" ?\(\d+\)"
    names = {file.parts[-1] if claim.system == "id" else name, name}
    return names | {re.sub(rf"{again}(?=\.\w+$)", "", name)}


class Names:
    """`pattern` is the course's, `known` tells a student's id or name, `titles` are the labs'."""

    def __init__(
        self, files: list[File], pattern: str, known: Callable[[str], bool], titles: list[str]
    ) -> None:
        self.pattern, self.known = pattern, known
        topics = [re.sub(r"^lab\d+_", "", title).replace("_", "[ _-]*") for title in titles]
        self.filler = rf"(?i)(?<![^\W_])({'|'.join([*topics, FILLER])})(?![^\W_])|\(\d+\)"
        self.ids = {self._rest(self.stated(file).get("student_id", "")) for file in files} - {""}
        self.holders = defaultdict(set)  # The names that go with a number from Canvas.
        self.inside = defaultdict(list)  # What is left of the paths of a folder's notebooks.
        for file in files:
            if (claim := _from_system(file)) and claim.system == "Canvas":
                self.holders[claim.download, claim.id].add(claim.name)
            if file.suffix == ".ipynb" and not (is_litter(file) or CHECKPOINT.search(file.name)):
                for depth in range(1, len(file.parts)):
                    rests = filter(None, map(self._rest, file.parts[depth:]))
                    self.inside[file.parts[:depth]].append("/".join(rests))

    def claim(self, file: File) -> Claim:
        claim = _from_system(file)
        # A number that several names share is no student's: ada_2024_001_lab1, bob_2024_002_lab1.
        if claim and len(self.holders[claim.download, claim.id]) <= 1:
            return claim
        return self._plain(file)

    def stated(self, file: File) -> dict[str, str]:
        """The groups of the course's pattern."""
        found = re.match(self.pattern, f"/{file.name}")
        return found.groupdict("") if found else {}

    def _plain(self, file: File) -> Claim:
        """By the course's pattern, else a known student, else a numbered id, else a guess."""
        rests = [self._rest(part) for part in file.parts]
        own, outer = rests[-1], rests[0]
        folders = [
            name
            for depth, name in enumerate(rests[1:-1], 2)
            if name and (self.known(name) or self._is_personal(file.parts[:depth]))
        ]
        # The outermost folder or zip is the class's, and may be numbered as a student is: ee101.
        if not (self.known(outer) or len(self.inside[file.parts[:1]]) == 1):
            outer = ""
        groups = self.stated(file)
        stated = groups.get("student_id", "")
        if stated and (self.known(stated) or self._rest(stated) or not (folders or outer)):
            if not self.known(stated) and self.known(self._rest(stated)):
                stated = self._rest(stated)
            if not (self.known(stated) or NUMBERED.match(stated)):  # s0042/homework_lab1.ipynb
                stated = self._folder_owner(file) or stated
            name = ", ".join(filter(None, [groups.get("last_name"), groups.get("first_name")]))
            return Claim("id", stated, name, timestamp=groups.get("timestamp", ""))
        for text in filter(None, [own, *folders, outer]):
            for piece in (text, *re.findall(r"[^\W_]*\d[^\W_]*", text), text.split("_")[0]):
                if self.known(piece) or (piece in self.ids and not folders):
                    return Claim("id", piece)
        for text in (*folders, own, outer):
            if number := NUMBERED.match(text):
                return Claim("id", number[0])
        if guess := next(iter(folders), own):
            return Claim("id" if f"/{guess}_lab" in f"/{file.name}" else "guess", guess)
        return Claim()

    def _folder_owner(self, file: File) -> str:
        """The id of a folder around the file that can only be one student's, or ""."""
        for depth, name in enumerate(map(self._rest, file.parts[1:-1]), 2):
            if self.known(name):
                return name
            if (number := NUMBERED.match(name)) and len(set(self.inside[file.parts[:depth]])) == 1:
                return number[0]
        return ""

    def _rest(self, part: str) -> str:
        """A file's or folder's name, without the words that name nobody."""
        text = re.sub(self.filler, "", ENDING.sub("", unicodedata.normalize("NFC", part)))
        return re.sub(r"[ _-]+\d$", "", text).strip(" ._-")

    def _is_personal(self, folder: tuple[str, ...]) -> bool:
        """Whether its notebooks speak of one name at the most, or of no id while it does."""
        named = set(self.inside[folder]) - {""}
        numbered = NUMBERED.match(folder[-1])
        return len(named) <= 1 or bool(numbered and not any(map(NUMBERED.match, named)))


def _from_system(file: File) -> Claim | None:
    for depth, part in enumerate(file.parts):
        if found := MOODLE.match(part):
            name = unicodedata.normalize("NFC", found["name"]).replace("_", " ")
            name = "" if name == "Participant" else name  # Anonymous marking.
            return Claim("Moodle", found["id"], name, download=file.parts[:depth])
    for depth, part in enumerate(file.parts):
        if (found := CANVAS.match(part)) and re.search(r"\.\w+$", part):
            name, late, upload = found["name"], bool(found["late"]), int(found["upload"])
            return Claim("Canvas", found["id"], name, late, upload, file.parts[:depth])
    return None
