"""A lock among processes, also on file systems that have no flock."""

import errno
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def acquire(path: Path, timeout: float) -> BaseFileLock:
    """The held lock, for the caller to release. Raises filelock's `Timeout`.

    Without flock, the lock is a file that names its process, and is broken once that has died.
    """
    lock: BaseFileLock = FileLock(path, timeout, thread_local=False)
    try:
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
