"""Old module names that programs written for earlier releases still import.

Nothing in the project uses these names. Importing one gives the module that replaced it.
"""

import importlib
import sys
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "swiptfog_lib.cli": "swiptfog_course.cli",
    "swiptfog_lib.grading": "swiptfog_course.grading",
    "swiptfog_lib.grading.plugins": "swiptfog_course.grading.plugins",
    "swiptfog_lib.labs": "swiptfog_course.labs",
    "swiptfog_lib.labs.marking": "swiptfog_course.labs.marking",
    "swiptfog_lib.labs.pdd_block": "swiptfog_course.labs.pdd_block",
    "swiptfog_lib.prices": "swiptfog_lib.lambert",
    "swiptfog_lib.solvers.open_model": "swiptfog_lib.solvers.added_constraints",
    "swiptfog_lib.widgets.pricing": "swiptfog_lib.widgets.device_response",
}


class Forwarder(Loader):
    """An import finder and loader for the names in `MOVED`."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


# First in line, or a moved package's modules would be loaded a second time under their old names.
sys.meta_path.insert(0, Forwarder())
