"""Replace a file in one step, so that a failure leaves the old one whole."""

import errno
import os
import reprlib
import secrets
import shutil
from pathlib import Path

PathLike = str | os.PathLike[str]


def checked_path(path: PathLike) -> Path:
    """`path` with `~` and links resolved, if it is a file or does not exist yet."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a str or a Path; got {reprlib.repr(path)}")
    location = Path(os.path.realpath(os.path.expanduser(path)))
    if location.exists() and not location.is_file():
        raise ValueError(f"{os.fspath(path)}: it is a folder or a device, not a file")
    return location


def write_atomically(path: PathLike, content: bytes) -> None:
    """Write `content` beside `path`, flush it to the disk, and rename it into place."""
    target = checked_path(path)
    # A rename would get round the protection of a read-only file.
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    # `tempfile` is not used, because only their owner may read its files.
    temporary = target.with_name(f".swiptfog-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        # The error names the user's path in place of the temporary file.
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        if temporary.exists():
            temporary.unlink()
