"""A lock among processes, also on file systems that have no flock."""

import contextlib
import errno
import os
import sys
import threading
import time
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_LEASE = 60.0  # seconds after which a lock file that nobody has touched is a dead process's


def _try_flock(path: Path) -> None:
    """Some releases of filelock fall back by themselves, and then remove the holder's file."""
    if sys.platform != "win32":
        import fcntl

        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_UN)


def _keep_fresh(lock: BaseFileLock) -> None:
    while lock.is_locked:
        with contextlib.suppress(OSError):
            os.utime(lock.lock_file)
        time.sleep(_LEASE / 12)


def acquire(path: Path, timeout: float) -> BaseFileLock:
    """The held lock, for the caller to release. Raises filelock's `Timeout`.

    Without flock, the lock is a file that names its process, and is broken once that has died:
    at once on this machine, and on another when its holder has stopped touching it.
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
        with contextlib.suppress(OSError):
            if time.time() - (marker := Path(f"{path}.soft")).stat().st_mtime > _LEASE:
                marker.unlink()
        # Breaking a dead process's lock takes a second attempt.
        lock = SoftFileLock(f"{path}.soft", max(timeout, 0.3), thread_local=False)
        lock.acquire()
        threading.Thread(target=_keep_fresh, args=(lock,), daemon=True).start()
    return lock
