"""Decide from a file's path whose it is. docs/teaching.md states the rules, in the same order."""

import functools
import re
from collections import defaultdict

from .files import Parts
from .labels import NUMBERED, WITH_DIGITS, Labels
from .ledger import Ledger
from .names import key, words
from .platforms import Owner, from_platform


class Owners:
    """The owners of the files in one run.

    Parameters
    ----------
    notebooks
        The lab of each notebook given in this run, by its path. Those in the ledger are added.
    pattern
        The course's ``named_regexp``.
    """

    def __init__(
        self, notebooks: dict[Parts, str], pattern: str, ledger: Ledger, labels: Labels
    ) -> None:
        self.pattern, self.people, self.labels = pattern, ledger.people, labels
        self.find = functools.cache(ledger.find)
        self.given = {parts[0] for parts in notebooks}
        earlier = {file.parts: file.lab for file in ledger.files if file.kind == "notebook"}
        self.notebooks = earlier | notebooks
        self.inside = defaultdict(list)  # The notebooks in each folder.
        self.holders = defaultdict(set)  # The names that go with each of a platform's numbers.
        for parts in self.notebooks:
            for depth in range(1, len(parts)):
                self.inside[parts[:depth]].append(parts)
            if parts in notebooks and (owner := from_platform(parts)):
                self.holders[owner.download, owner.id].add(owner.name)
        self.titles: dict[str, set[str]] = defaultdict(set)  # The user names after each title.
        for owner in [self._user(each) for each in map(self.from_platform, self.notebooks) if each]:
            if "_" not in owner.id:
                self.titles[owner.title].add(owner.id)
        self.is_personal = functools.cache(self._is_personal)
        self.ids = {labels.label(self.groups(parts).get("student_id", "")) for parts in notebooks}
        self.shared = self._shared_ids()
        # Other files may bear the ids that the notebooks bring, as they may on the next run.
        self.owners = {parts: self._identify(parts) for parts in notebooks}
        self.ids |= {owner.id for owner in self.owners.values()}

    def __call__(self, parts: Parts) -> Owner:
        return self.owners.get(parts) or self._identify(parts)

    def groups(self, parts: Parts) -> dict[str, str]:
        """The groups that the course's pattern finds in the path."""
        found = re.match(self.pattern, "/".join(("", *parts)))
        return found.groupdict("") if found else {}

    def on_roster(self, text: str) -> bool:
        return any(self.people[student].on_roster for student in self.find(text))

    def from_platform(self, parts: Parts) -> Owner | None:
        """As `platforms.from_platform`, but for plain names that only look like Canvas's."""
        owner = from_platform(parts)
        if owner and owner.source == "Canvas":
            # The number in ada_2024_001_lab1 and bob_2024_002_lab1 is no student's.
            several = len(self.holders[owner.download, owner.id]) > 1
            return None if several or (owner.name and not self.labels.label(owner.name)) else owner
        if owner and owner.source == "Blackboard":
            # The title and the user name may both hold underscores.
            pieces = owner.id.split("_")
            while len(pieces) > 1 and re.fullmatch(r"\d*", self.labels.label(pieces[0])):
                pieces.pop(0)
            return owner._replace(id="_".join(pieces))
        return owner

    def places(self, parts: Parts) -> list[str]:
        """The file's name, and then those of the folders around it that are one student's."""
        depths = (*range(2, len(parts)), 1)
        return [parts[-1], *(parts[n - 1] for n in depths if self.is_personal(parts[:n]))]

    def _user(self, owner: Owner) -> Owner:
        """Blackboard's longest user name that is known, or that follows the class's title."""
        for cut in range(owner.id.count("_") + 1):
            reading = owner._replace(id=owner.id.split("_", cut)[-1])
            if self.find(reading.id) or reading.title in self.titles:
                return reading
        return owner

    def _identify(self, parts: Parts) -> Owner:
        if owner := self.from_platform(parts):
            return self._user(owner)
        owner = self._plain(parts)
        if key(owner.id) not in self.shared:
            return owner
        others = self._other_names(parts, owner)
        return Owner("guess", next(filter(self.find, others), "_".join(others) or owner.id))

    def _plain(self, parts: Parts) -> Owner:
        """A roster match, else the course's pattern, a known student, a numbered id or a guess."""
        groups, places = self.groups(parts), self.places(parts)
        stated = groups.get("student_id", "")
        name = ", ".join(filter(None, [groups.get("last_name"), groups.get("first_name")]))
        named = Owner("id", stated, name, timestamp=groups.get("timestamp", ""))
        own, *folders = map(self.labels.label, places)
        candidates = [text for place in places for text in self.labels.candidates(place)]
        if match := next(filter(self.on_roster, [stated, *candidates]), ""):
            return named._replace(id=match)
        if known := next(filter(self.find, [stated, self.labels.label(stated)]), ""):
            return named._replace(id=known)
        inner = folders[: -1 if self.is_personal(parts[:1]) else None]
        if self.labels.label(stated):
            # In s0042/homework_lab1.ipynb the folder decides, unless it holds other names too.
            names = {self.labels.label(each[-1]) for each in self.inside[parts[:-1]]}
            if not NUMBERED.match(stated) and len(names) <= 1:
                stated = next(filter(self.find, inner), "") or _numbered(inner) or stated
            return named._replace(id=stated)
        for label in filter(None, (own, *folders)):
            for text in (label, *re.findall(WITH_DIGITS, label), label.split("_")[0]):
                if self.find(text) or (text in self.ids and not any(inner)):
                    return Owner("id", text)
        if number := _numbered([*inner, own, *folders]):
            return Owner("id", number)
        if guess := next(filter(None, [*inner, own, stated]), ""):
            is_stated = guess != stated and f"/{guess}_lab" in "/".join(("", *parts))
            return Owner("id" if is_stated else "guess", guess)
        return Owner()

    def _is_personal(self, folder: Parts) -> bool:
        """Whether the folder or zip holds one student's work, and not a class's or a group's."""
        notebooks, name = self.inside[folder], self.labels.label(folder[-1])
        below = [list(filter(None, map(self.labels.label, p[len(folder) :]))) for p in notebooks]
        labels = {"/".join(each) for each in below} - {""}
        if student := self.find(name):
            named = [self.find(each[0]) for each in below if each]
            return len(labels) <= 1 or all(each in ([], student) for each in named)
        if len(folder) == 1:  # The class's folder may be numbered as a student is: ee101.
            labs = {self.notebooks[parts] for parts in notebooks}
            return len(labels) <= 1 and 0 < len(labs) == len(notebooks)
        holds_all = notebooks == self.inside[folder[:1]]
        return len(labels) <= 1 or bool(_numbered([name]) and not (holds_all or _numbered(labels)))

    def _shared_ids(self) -> set[str]:
        """The ids that go with two other names in one lab, as a course's code does."""
        others = defaultdict(set)
        for parts, lab in self.notebooks.items():
            if not self.from_platform(parts):
                owner = self._plain(parts)
                name = " ".join(self._other_names(parts, owner))
                others[key(owner.id), lab].add(" ".join(words(name)))
        # Beside s0043, s0042 is a student's id whatever else stands in the file's name.
        forms = [re.sub(r"\d", "0", text) for text in {text for text, _ in others}]
        return {
            text
            for (text, _), names in others.items()
            if _are_several(names) and forms.count(re.sub(r"\d", "0", text)) == 1
            if not self.on_roster(text)
        }

    def _other_names(self, parts: Parts, owner: Owner) -> tuple[str, ...]:
        """What else in the path may name a student, if the id is the front of the file's name."""
        if owner.timestamp or not (owner.id and parts[-1].startswith(owner.id)):
            return ()
        folders = self.places(parts)[1:]
        # A single download is named for its day or its class, and not for a student.
        if self.is_personal(parts[:1]) and not self.given > {parts[0]}:
            folders.pop()
        places = (*folders, parts[-1].removeprefix(owner.id))
        names = [text for place in places for text in self.labels.names(place)]
        return tuple(text for text in dict.fromkeys(names) if key(text) != key(owner.id))


def _are_several(names: set[str]) -> bool:
    """Whether there are two names, and not just one with additions: "mine", "mine better"."""
    shortest = min(names - {""}, key=len, default="")
    return any(not f"{name} ".startswith(f"{shortest} ") for name in names - {""})


def _numbered(labels: list[str] | set[str]) -> str:
    """The first numbered id at the front of a label, or ""."""
    return next((found[0] for found in map(NUMBERED.match, labels) if found), "")
