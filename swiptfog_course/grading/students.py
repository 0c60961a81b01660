"""Give each student one id in the gradebook, whatever a file or a roster calls them."""

import hashlib
import re
import unicodedata
from collections import Counter
from typing import Any

from .ledger import DETAILS, Ledger, Person
from .names import key, names_agree, spellings, split_name, words
from .platforms import Owner
from .roster import Entry

# Formgrader writes names into its pages as they are.
NO_MARKUP = str.maketrans("<>", "‹›")


class Students:
    """The people in the ledger, kept in step with the gradebook's students."""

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

    def enrol(self, roster: list[Entry]) -> None:
        """Add the roster's students, and join them to those whose work came before the roster."""
        names = Counter(spellings(entry.name) for entry in roster)
        taken: set[str] = set()
        for entry in roster:
            keys = [*entry.ids, *filter(None, [entry.participant])]
            found = self._holders(keys, entry.name, taken)
            if not found and names[spellings(entry.name)] == 1:
                named = [each for each in self.ledger.with_name(entry.name) if each not in taken]
                if len(named) == 1 and not (entry.ids and self.people[named[0]].on_roster):
                    found = named
            # Work that was filed under a number stays there, and a duplicate with no work goes.
            kept = [each for each in found if each in self.with_work] or found[:1]
            for student in set(found).difference(kept):
                keys += self.people.pop(student).keys
                if any(each.id == student for each in self.gradebook.students):
                    self.gradebook.remove_student(student)
            for student in kept or [self._add(keys[0])]:
                person = self.people[student]
                if entry.name:
                    person.first_name, person.last_name = entry.first_name, entry.last_name
                person.email = entry.email or person.email
                person.keys = sorted({*person.keys, *map(key, keys)})
                person.on_roster, person.doubt = True, ""
                taken.add(student)

    def _holders(self, keys: list[str], name: str, taken: set[str]) -> list[str]:
        """The students whom a roster's row stands for, given its ids and its name.

        One student's number on a platform may be another's id, so a shared id is not enough.
        """
        holders = dict.fromkeys(each for text in keys for each in self.ledger.with_id(text))
        people = {each: self.people[each] for each in holders if each not in taken}
        own = [each for each, person in people.items() if key(person.id) == key(keys[0])]
        agreeing = [each for each, person in people.items() if names_agree(person.name, name)]
        enrolled = [
            each
            for each in agreeing
            if people[each].on_roster and {*map(key, keys)} <= {*map(key, people[each].keys)}
        ]
        if enrolled:  # The row was given before, and must change nothing.
            return [each for each in enrolled if each in own] or enrolled
        # A number and a surname in common are enough to join. `conflicts` then flags the work.
        similar = [
            each
            for each, person in people.items()
            if not person.on_roster and any(w in "".join(words(person.name)) for w in words(name))
        ]
        return agreeing or own[:1] or similar

    def by_id(self, owner: Owner) -> str:
        """The student whose id or name a file bears, who is added if nobody has it."""
        found = [owner.id] if owner.id in self.people else self.ledger.find(owner.id)
        if len(found) > 1:  # A file that fits several students goes to none of them.
            found = [each for each in found if key(self.people[each].id) == key(owner.id)]
        if found:
            return found[0]
        student = self._add(owner.id, owner.name)
        if owner.source == "guess":
            self.people[student].doubt = "the id is a guess from the file's name"
        elif others := [each for each in self.ledger.with_name(owner.id) if each != student]:
            self.people[student].doubt = f"the name fits {' and '.join(others)}"
        return student

    def by_number(self, owner: Owner, lab: str, classmates: set[tuple[str, str]]) -> str:
        """The student to whom a platform gives this number and name.

        `classmates` holds the (number, name) of every file that was given for the lab.
        """
        system = f"Moodle {lab}" if owner.source == "Moodle" else owner.source
        people, here = self.people, {number for number, _ in classmates}
        for student, person in people.items():
            if person.numbers.get(system) == owner.id:
                return student

        def unnumbered(students: list[str]) -> list[str]:
            return [each for each in students if system not in people[each].numbers]

        def appears(name: str) -> bool:
            """Whether the name is in this download under another number."""
            return any(n != owner.id and spellings(name) & spellings(m) for n, m in classmates)

        numbered = unnumbered(self.ledger.with_id(owner.id))
        namesakes = self.ledger.with_name(owner.name)
        named = [each for each in namesakes if people[each].numbers.get(system) not in here]
        # A second Moodle assignment for one lab gives new numbers. `conflicts` flags the join.
        renumbered = owner.source == "Moodle" and all(people[each].on_roster for each in named)
        unique = len(namesakes) == len(named) == 1 and not appears(owner.name)
        possible = [each for each in numbered if not appears(people[each].name)]
        matches = [
            *(each for each in numbered if each in named),
            *(named if unique and (unnumbered(named) or renumbered) else []),
            *(each for each in possible if names_agree(people[each].name, owner.name)),
            *(each for each in possible if people[each].on_roster),  # `conflicts` flags these.
        ]
        student = matches[0] if matches else self._add(owner.id, owner.name)
        person = people[student]
        if not matches and (named := named if owner.source == "Moodle" else unnumbered(named)):
            person.doubt = (
                f"the name alone cannot tell whether this is {' or '.join(named)}; "
                f"give a roster that has {owner.source}'s numbers"
            )
        person.numbers[system] = owner.id
        person.keys = sorted({*person.keys, key(owner.id)})
        if not person.name:
            person.first_name, person.last_name = split_name(owner.name)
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
        person = Person(text, *split_name(name), keys=[key(text)])
        while student.casefold() in map(str.casefold, self.people):  # Another student has this id.
            student, person.id = f"{student}_", f"{person.id}_"
        self.people[student] = person
        return student
