"""A lock among processes, also on file systems that have no flock."""

import errno
import sys
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def _try_flock(path: Path) -> None:
    """Some releases of filelock fall back by themselves, and then remove the holder's file."""
    if sys.platform != "win32":
        import fcntl

        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_UN)


def acquire(path: Path, timeout: float) -> BaseFileLock:
    """The held lock, for the caller to release. Raises filelock's `Timeout`.

    Without flock, the lock is a file that names its process, and is broken once that has died.
    """
    lock: BaseFileLock = FileLock(path, timeout, thread_local=False)
    try:
        _try_flock(path)
        lock.acquire()
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and (
            isinstance(error, Timeout) or error.errno not in _NO_FLOCK
        ):
            raise
        # Breaking a dead process's lock takes a second attempt.
        lock = SoftFileLock(f"{path}.soft", max(timeout, 0.3), thread_local=False)
        lock.acquire()
    return lock
