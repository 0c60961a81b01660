"""Say when the files that were filed under one student may not all be that student's.

Only the ledger is read, so the same files and roster give the same flags on every run.
"""

from .ledger import Received
from .names import key, names_agree
from .owners import Owners


def conflicts(student: str, files: list[Received], owners: Owners) -> list[str]:
    """The reasons to look at `files`, which are all that `student` handed in for one lab."""
    person, found = owners.people[student], []
    if key(person.id) in owners.shared and not person.doubt:
        found.append(f"{person.id} goes with several names, so it may be no student's id")
    for file in files:
        if owner := owners.from_platform(file.parts):
            # A plain name may look like Canvas's, and then its number was not recorded.
            is_recorded = owner.source != "Canvas" or owner.id in person.numbers.values()
            if is_recorded and not names_agree(owner.name, person.name):
                found.append(f"{owner.source} calls number {owner.id} {owner.name}")
            user = owners(file.parts)
            if user.id != owner.id and owners.titles.get(user.title, set()) <= {user.id}:
                found.append(f"{owner.source}'s user name may be {owner.id}")
        elif file.kind == "notebook":
            for other in sorted(_named(owners.places(file.parts), owners) - {student}):
                if owners.people[other].on_roster:
                    found.append(f"{file.name} also names {owners.people[other].id}")
    notebooks = [file for file in files if file.kind == "notebook"]
    for counted in (file for file in notebooks if file.counts):
        for file in notebooks:
            if _differ(counted, file, student, owners):
                found.append(f"{counted.name} and {file.name} may be two students' work")
    return list(dict.fromkeys(found))


def _named(places: list[str], owners: Owners) -> set[str]:
    """The students whose id or name stands in any of these files' or folders' names."""
    texts = (text for place in places for text in owners.labels.candidates(place))
    return {found[0] for found in map(owners.find, texts) if len(found) == 1}


def _differ(one: Received, other: Received, student: str, owners: Owners) -> bool:
    """Whether the two paths differ in more than a resubmission's would."""
    first, second = (owners.from_platform(file.parts) for file in (one, other))
    if first and second:  # A new number may be a second assignment's, or a namesake's.
        is_renumbered = first.source == second.source and first.id != second.id
        return is_renumbered and one.digest != other.digest
    if first or second:
        return False

    def folders(file: Received) -> list[str]:
        # A later download has another name, which matters only if it may be a student's.
        start = 0 if one.run == other.run or all(map(is_students, (one, other))) else 1
        parts = list(file.parts[start:-1])
        # Two downloads may hold the same file, but two students' folders should not.
        if one.digest == other.digest:
            parts = owners.places(file.parts)[1:]
        return [part for part in parts if student not in _named([part], owners)]

    def is_students(file: Received) -> bool:
        return owners.is_personal(file.parts[:1]) and bool(owners.labels.names(file.parts[0]))

    def names(file: Received) -> set[str]:
        found = owners.labels.names(file.parts[-1])
        vouched = owners.people[student].on_roster and found and student in owners.find(found[0])
        if vouched or owners(file.parts).timestamp:
            return set()
        return {text.casefold() for text in found if student not in owners.find(text)}

    return folders(one) != folders(other) or names(one) != names(other)
