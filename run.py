"""Sets up .venv in the checkout if need be, and starts ttpqd-tui. It needs only Python.

python3 run.py [ARGUMENTS]            the app, or any ttpqd-tui command
python3 run.py --tests [ARGUMENTS]    the tests; the arguments go to pytest
python3 run.py --bounds [ARGUMENTS]   the kernels' tests, with every index checked
python3 run.py --setup                only the set-up, with the development tools
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).absolute().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def set_up(extra: str) -> None:
    """Install again only when the project's requirements have changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{name}" for name in (extra, "dev")]
    if any(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Installing into {ENVIRONMENT}. This happens once.", file=sys.stderr)
    if not Path(PYTHON).exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}[{extra}]"]
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        sys.exit("The installation failed: see pip's message above.")
    stamps[0].write_text(wanted)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file must be able to say so
        sys.exit("ttpqd-tui needs Python 3.11 or later.")
    mode = arguments[0] if arguments else ""
    set_up("dev" if mode in ("--tests", "--bounds", "--setup") else "all")
    if mode == "--setup":
        return
    command = [PYTHON, "-P", "-m", "ttpqd_tui", *arguments]
    if mode == "--bounds":
        os.environ["NUMBA_BOUNDSCHECK"] = "1"
        mode, arguments = "--tests", [*arguments, "tests/engine"]
    if mode == "--tests":
        os.chdir(ROOT)
        command = [PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
    if os.name == "nt":
        # Ctrl-C reaches the child too, which needs time to save. It must not be killed from here.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.run(command, check=False).returncode)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main(sys.argv[1:])
