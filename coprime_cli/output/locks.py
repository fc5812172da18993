"""Whether a folder's file system has the locks that one writer, and SQLite, rely on."""

import errno
import sys
from pathlib import Path
from tempfile import TemporaryFile

from coprime_cli.errors import RunError

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


def require_locks(folder: Path) -> None:
    """Without them, filelock and SQLite each report something else: a full disk, or another writer."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        for lock in (fcntl.flock, fcntl.lockf):
            with TemporaryFile(dir=folder) as probe:
                lock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other fault is met, and named, by what comes next
        if error.errno in _NO_LOCKS:
            raise RunError(
                f"the file system of {folder} has no file locks ({error.strerror}), which keep the stored trials "
                "safe. Nothing was changed. Choose an --out on a local disk, and copy the results afterwards."
            ) from None
