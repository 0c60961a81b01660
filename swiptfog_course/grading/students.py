"""Give each student one id in the gradebook, whatever a file or a roster calls them."""

import hashlib
import re
import unicodedata
from collections import Counter
from typing import Any

from .ledger import DETAILS, Ledger, Person
from .names import Claim, spellings, words
from .roster import Entry, split_name

# Formgrader writes names into its pages as they are.
NO_MARKUP = str.maketrans("<>", "‹›")


def key(text: str) -> str:
    """An id without what typing and spreadsheets change: its case and its leading zeros."""
    text = unicodedata.normalize("NFC", text).casefold()
    return text.lstrip("0") if text.isdigit() else text


class Students:
    def __init__(self, ledger: Ledger, gradebook: Any, folders: list[str]) -> None:
        """`folders` are the ids under `submitted/`, where nbgrader may have filed work."""
        self.ledger, self.people, self.gradebook = ledger, ledger.people, gradebook
        # What was done in the gradebook stands: a student removed, or a name corrected.
        present = {*folders, *(each.id for each in gradebook.students)}
        for student in set(self.people) - present:
            ledger.forget(student)
        for each in gradebook.students:
            person = self.people.setdefault(each.id, Person(each.id, keys=[key(each.id)]))
            for field in DETAILS:
                stored = getattr(each, field)
                if stored and stored != getattr(person, field).translate(NO_MARKUP):
                    setattr(person, field, stored)
        for folder in folders:
            self.people.setdefault(folder, Person(folder, keys=[key(folder)]))
        self.with_work = {*folders, *(file.student for file in ledger.files)}

    def known(self, text: str) -> bool:
        return bool(self._with_key(text) or self._named(text))

    def enrol(self, roster: list[Entry]) -> None:
        names = Counter(_sorted_name(entry) for entry in roster)
        taken: set[str] = set()
        for entry in roster:
            name = f"{entry.first_name} {entry.last_name}"
            keys = [*entry.ids, *filter(None, [entry.participant])]
            # One student's number in one system may be another's in another.
            found = [
                student
                for student in dict.fromkeys(s for each in keys for s in self._with_key(each))
                if student not in taken
                and (self._may_be(student, name) or key(keys[0]) == key(self.people[student].id))
            ]
            if not found and names[_sorted_name(entry)] == 1:
                named = [each for each in self._named(name) if each not in taken]
                if len(named) == 1 and not (entry.ids and self.people[named[0]].on_roster):
                    found = named
            # Work that was filed under a number stays there, and the empty twin goes.
            kept = [each for each in found if each in self.with_work] or found[:1]
            for student in set(found).difference(kept):
                keys += self.people.pop(student).keys
                if any(each.id == student for each in self.gradebook.students):
                    self.gradebook.remove_student(student)
            for student in kept or [self._add(keys[0])]:
                person = self.people[student]
                if name.strip():
                    person.first_name, person.last_name = entry.first_name, entry.last_name
                person.email = entry.email or person.email
                person.keys = sorted({*person.keys, *map(key, keys)})
                person.on_roster, person.doubt = True, ""
                taken.add(student)

    def by_id(self, claim: Claim) -> str:
        """The student whose id or name a plain file bears."""
        found = [claim.id] if claim.id in self.people else self._with_key(claim.id)
        found = found or self._named(claim.id)
        if len(found) == 1:
            return found[0]
        student = self._add(claim.id, claim.name)
        if claim.system == "guess":
            self.people[student].doubt = "the id is a guess from the file's name"
        return student

    def by_number(self, claim: Claim, lab: str, others: set[tuple[str, str]]) -> str:
        """The student whom Moodle or Canvas names. `others`: all this lab's (number, name)."""
        system = f"Moodle {lab}" if claim.system == "Moodle" else claim.system
        for student, person in self.people.items():
            if person.numbers.get(system) == claim.id:
                return student

        def free(students: list[str]) -> list[str]:
            return [each for each in students if system not in self.people[each].numbers]

        numbered = free(self._with_key(claim.id))
        # A namesake who is in this download under another number is someone else.
        here = {number for number, _ in others}
        namesakes = self._named(claim.name)
        named = [each for each in namesakes if self.people[each].numbers.get(system) not in here]
        # A second Moodle assignment for one lab gives new numbers. A roster rules out a twin.
        renumbered = claim.system == "Moodle" and all(self.people[each].on_roster for each in named)
        agreeing = [each for each in numbered if self._may_be(each, claim.name)]
        own = spellings(claim.name)
        twins = any(number != claim.id and own & spellings(name) for number, name in others)
        if agreeing:
            student = next((each for each in agreeing if each in named), agreeing[0])
        elif len(namesakes) == len(named) == 1 and not twins and (free(named) or renumbered):
            student = named[0]
        elif numbered:
            student = numbered[0]
            self.people[student].doubt = f"{claim.system} calls number {claim.id} {claim.name}"
        else:
            student = self._add(claim.id, claim.name)
            if named := named if claim.system == "Moodle" else free(named):
                self.people[student].doubt = (
                    f"the name alone cannot tell whether this is {' or '.join(named)}; "
                    f"give a roster that has {claim.system}'s numbers"
                )
        person = self.people[student]
        person.numbers[system] = claim.id
        person.keys = sorted({*person.keys, key(claim.id)})
        if not person.name:
            person.first_name, person.last_name = split_name(claim.name)
        return student

    def save(self) -> None:
        for student, person in self.people.items():
            details = {
                field: getattr(person, field).translate(NO_MARKUP)
                for field in DETAILS
                if getattr(person, field)
            }
            self.gradebook.update_or_create_student(student, **details)

    def _add(self, text: str, name: str = "") -> str:
        """nbgrader puts an id into paths, globs, addresses and scripts, so it must be plain."""
        text = unicodedata.normalize("NFC", text)
        student = re.sub(r"[^\w.@-]+", "-", text).strip(".-")[:60] or "student"
        if student != text:
            student += "-" + hashlib.sha256(text.encode()).hexdigest()[:4]
        while student.casefold() in map(str.casefold, self.people):
            student += "_"
        self.people[student] = Person(text, *split_name(name), keys=[key(text)])
        return student

    def _with_key(self, text: str) -> list[str]:
        return [student for student, person in self.people.items() if key(text) in person.keys]

    def _named(self, name: str) -> list[str]:
        wanted = spellings(name)
        return [each for each, person in self.people.items() if wanted & spellings(person.name)]

    def _may_be(self, student: str, name: str) -> bool:
        """Whether the two names share a word, or one is unknown."""
        one, other = words(self.people[student].name), words(name)
        pairs = [(word, other) for word in one] + [(word, one) for word in other]
        return not (one and other) or any(w in "".join(rest) for w, rest in pairs if len(w) > 1)


def _sorted_name(entry: Entry) -> tuple[str, ...]:
    return tuple(sorted(words(f"{entry.first_name} {entry.last_name}")))
