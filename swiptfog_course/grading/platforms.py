"""The names that learning platforms give to the files in a download."""

import re
import unicodedata
from typing import NamedTuple

from .files import Parts

# Each pattern matches the front of a file's or folder's name, and the first that matches decides.
# A number in `id` is the platform's own, which is joined to the roster through `name`.
# Blackboard gives a user name instead, after the assignment's title.
PLATFORMS = {
    "Moodle": r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z]+_?",
    "Blackboard": (
        r"[^_]*_(?P<id>.+?)_attempt_(?P<day>\d{4}-\d\d-\d\d)"
        r"-(?P<hour>\d\d)-(?P<minute>\d\d)-(?P<second>\d\d)_?"
    ),
    "Brightspace": (
        r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- (?P<day>[^-]*?\d{4}),? "
        r"(?P<hour>\d\d?)[:_]?(?P<minute>\d\d)\s?(?P<half>(?i:[AP]M))?(?: - )?"
    ),
    "Canvas": (
        r"(?P<name>[^_]*(?:_[^_\d]+)*?)_(?P<late>(?i:late)_)?(?P<id>\d+)_(?P<upload>\d{3,})_"
        r"(?=.*\.\w+$)"
    ),
}


class Owner(NamedTuple):
    """What a file's path says about whose it is.

    Attributes
    ----------
    source
        A key of `PLATFORMS`; or "id" or "guess" for a plain file; or "" if the path names nobody.
    upload
        Canvas's number for the upload, which rises with time.
    download
        The folder or zip that the platform gave.
    timestamp
        When the work was handed in, if the path says so.
    prefix
        What the platform put before the file's own name.
    """

    source: str = ""
    id: str = ""
    name: str = ""
    late: bool = False
    upload: int = 0
    download: Parts = ()
    timestamp: str = ""
    prefix: str = ""

    @property
    def title(self) -> str:
        """The assignment's title, which Blackboard puts before the user name."""
        return self.prefix.rpartition(f"_{self.id}_attempt_")[0]


def from_platform(parts: Parts) -> Owner | None:
    """Read a path as a platform's, or return None if no part of it has a platform's form."""
    for platform, pattern in PLATFORMS.items():
        for depth, part in enumerate(parts):
            if found := re.match(pattern, part):
                return _owner(platform, found, parts[:depth])
    return None


def _owner(platform: str, found: re.Match[str], download: Parts) -> Owner:
    groups = {"second": "00"} | found.groupdict("")
    name = unicodedata.normalize("NFC", groups.get("name", "")).replace("_", " ")
    name = "" if name == "Participant" else name  # This is Moodle's anonymous marking.
    time = "{day} {hour}:{minute}:{second} ".format_map(groups) if "day" in groups else ""
    late, upload = bool(groups.get("late")), int(groups.get("upload", 0))
    timestamp = time + groups.get("half", "")
    return Owner(platform, groups["id"], name, late, upload, download, timestamp, found[0])
