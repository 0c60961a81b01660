"""Split the name of a file or folder into the pieces that may name a student."""

import re
import unicodedata

# Words that name nobody. The topics in the labs' own file names are added to them.
FILLER = (
    r"lab[ _-]*\d*|labs|week[ _-]*\d*|assignments?|(?:re)?submissions?|(?:re)?submitted|notebooks?|"
    r"untitled\d*|my|copy|of|final|new|v\d+|solutions?|answers?|checkpoints?|ipynb|swiptfog|"
    r"workbook|archive|downloads?|downloaded|inbox|first|second|draft|old|late|again|fixed|"
    r"corrected|revised|updated|(?:day|try|attempt|version)\d+"
)
YEAR = r"(?:19|20)\d\d(?!\d)"
# Up to four letters and then at least two digits, such as s0042 or 900123.
NUMBERED = re.compile(rf"(?!{YEAR})[^\W\d_]{{0,4}}\d\d[^\W_]*(?=[ _-]|$)")
WITH_DIGITS = r"([^\W_]*\d[^\W_]*)"
ENDING = re.compile(r"(\.(ipynb|json|txt|zip|pdf|py|html?|docx?|rar|7z|tar|t?gz))+$", re.IGNORECASE)
SEPARATORS = " ._-"


class Labels:
    """Reads names for a course whose notebooks have these `titles`, such as "lab1_link_budget"."""

    def __init__(self, titles: list[str]) -> None:
        topics = [re.sub(r"^lab\d+_", "", title).replace("_", "[ _-]*") for title in titles]
        self.filler = rf"(?i)(?<![^\W_])(?:{'|'.join([*topics, FILLER])})(?![^\W_])|\(\d+\)"

    def label(self, part: str) -> str:
        """The name without its ending and filler: "kim" for "kim_lab1_final (2).ipynb"."""
        text = re.sub(self.filler, "", _stem(part))
        return re.sub(r"[ _-]+\d$", "", text).strip(SEPARATORS)

    def names(self, part: str) -> list[str]:
        """What stands between filler and numbers, and the numbers: EE101 and Ann Lee.

        A single letter, a number below 100 and a year are left out, since they count versions.
        """
        between = re.split(self.filler, _stem(part))
        pieces = _trimmed([piece for text in between for piece in re.split(WITH_DIGITS, text)])
        return [piece for piece in pieces if not re.fullmatch(rf".|\d\d|{YEAR}", piece)]

    def candidates(self, part: str) -> list[str]:
        """Each stretch of the name that may be looked up on the roster, the longest first."""
        between = _trimmed(re.split(self.filler, _stem(part)))
        return _trimmed([_stem(part), self.label(part)]) + [
            text for text in (*between, *self.names(part)) if self.names(text)
        ]


def _stem(part: str) -> str:
    return ENDING.sub("", unicodedata.normalize("NFC", part))


def _trimmed(texts: list[str]) -> list[str]:
    return [text.strip(SEPARATORS) for text in texts if text.strip(SEPARATORS)]
