"""Make the notebooks' kernel the Python that runs the command."""

import contextlib
import os
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock


@contextlib.contextmanager
def own_kernel() -> Iterator[None]:
    """Within the block, "python3" is this Python. The environment is restored afterwards."""
    from ipykernel.kernelspec import write_kernel_spec

    with tempfile.TemporaryDirectory(prefix="swiptfog-") as data, mock.patch.dict(os.environ):
        # The notebooks ask for "python3". This one is found first, and is sure to have the library.
        write_kernel_spec(Path(data, "kernels", "python3"))
        for name, first in (("JUPYTER_PATH", data), ("PATH", sysconfig.get_path("scripts"))):
            os.environ[name] = os.pathsep.join(filter(None, [first, os.environ.get(name)]))
        yield
