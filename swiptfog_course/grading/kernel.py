"""An IPython extension for the kernel that runs a student's notebook."""

import contextlib
import os
import sys
from typing import Any


def load_ipython_extension(shell: Any) -> None:
    # IPython's own exit() ends the kernel a moment later, during an unrelated cell.
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)
    if sys.platform == "linux":
        import resource

        # A list that grows for ever gets a MemoryError before the system stops the whole run.
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        limit = max(memory // 2, 2**31)
        with contextlib.suppress(ValueError):  # A lower limit is in force already.
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
