"""Make the notebooks' kernel the Python that runs the command."""

import contextlib
import os
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def own_kernel() -> Iterator[None]:
    from ipykernel.kernelspec import write_kernel_spec

    before = {name: os.environ.get(name) for name in ("JUPYTER_PATH", "PATH")}
    with tempfile.TemporaryDirectory(prefix="swiptfog-") as data:
        # The notebooks ask for "python3". Found first, this one is sure to have the library.
        write_kernel_spec(Path(data, "kernels", "python3"))
        for name, first in (("JUPYTER_PATH", data), ("PATH", sysconfig.get_path("scripts"))):
            os.environ[name] = os.pathsep.join(filter(None, [first, before[name]]))
        try:
            yield
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value
