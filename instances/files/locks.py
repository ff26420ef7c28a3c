"""A lock among processes, also on file systems that have no flock."""

import errno
from pathlib import Path

import filelock

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_LEASE = 15.0  # seconds


def acquire(path: Path, timeout: float) -> filelock.BaseFileLock:
    """The held lock, for the caller to release. Raises filelock's `Timeout`.

    Without flock it is a lease, which passes to whoever has watched it go unrenewed for its term.
    """
    lock: filelock.BaseFileLock
    try:
        lock = filelock.FileLock(path, timeout, thread_local=False, fallback_to_soft=False)
        lock.acquire()
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
        lock = filelock.SoftFileLease(f"{path}.lease", lease_duration=_LEASE, thread_local=False)
        lock.acquire(timeout + 1.2 * _LEASE)
    return lock
