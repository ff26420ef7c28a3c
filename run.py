"""Sets up .venv in the checkout if need be, and starts ttpqd-tui. It needs only Python.

python3 run.py [ARGUMENTS]            the app, or any ttpqd-tui command
python3 run.py --tests [ARGUMENTS]    the tests; the arguments go to pytest
python3 run.py --quick [ARGUMENTS]    those of them that take about a minute in all
python3 run.py --bounds [ARGUMENTS]   the kernels' tests, with every index checked
python3 run.py --setup [EXTRA]        only the set-up, with this extra or the development tools
"""

import contextlib
import hashlib
import importlib.metadata
import importlib.util
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).absolute().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


DEBIAN_REMEDY = "On Debian and Ubuntu: sudo apt install python3-venv. Then run this again."


def run_shown(title: str, command: list[str], log: Path) -> None:
    """With its newest line and a clock, so that it never seems to hang."""
    began, shown, is_terminal = time.monotonic(), "", sys.stderr.isatty()
    unbuffered = {**os.environ, "PYTHONUNBUFFERED": "1"}
    with (
        log.open("w") as file,
        subprocess.Popen(command, stdout=file, stderr=file, env=unbuffered) as process,
    ):
        while process.poll() is None:
            time.sleep(0.1)
            lines = log.read_text(errors="replace").splitlines()
            steps = (
                line for line in reversed(lines) if line.startswith(("Collect", "Installing c"))
            )
            step = next(steps, title).partition(" (")[0]
            if is_terminal:
                text = f"{time.monotonic() - began:3.0f} s  {step}"[:70]
                print(f"\r{text:70}\r", end="", file=sys.stderr, flush=True)
            elif step != shown:
                print(f"  {(shown := step)[:70]}", file=sys.stderr)
    if process.returncode:
        sys.exit(
            f"\n{log.read_text(errors='replace')[-2000:]}\nThe installation failed: see above."
        )
    print(f"{title}: done in {time.monotonic() - began:.0f} s".ljust(70), file=sys.stderr)


def environment_works() -> bool:
    """It does not, once the Python that it was made from has been removed or upgraded."""
    try:
        probe = subprocess.run([PYTHON, "-S", "-c", "import encodings"], capture_output=True)
    except OSError:
        return False
    return probe.returncode == 0


def make_environment() -> None:
    try:
        import venv

        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt")
    except ImportError:
        sys.exit(f"This Python has no venv module. {DEBIAN_REMEDY}")
    except OSError as error:
        sys.exit(f"Cannot make {ENVIRONMENT}: {error.strerror}. Use a clone that you can write to.")


def pip_install(log: Path) -> list[str]:
    """This Python's own pip, if it has one, saves the seconds that setting up another takes."""
    if not list(ENVIRONMENT.glob("**/site-packages/pip")):
        with contextlib.suppress(ImportError, ValueError):
            if int(importlib.metadata.version("pip").partition(".")[0]) >= 23:  # has --python
                return [sys.executable, "-m", "pip", "--python", PYTHON, "install", "pip"]
        if importlib.util.find_spec("ensurepip") is None:
            sys.exit(f"This Python has neither a recent pip nor ensurepip. {DEBIAN_REMEDY}")
        run_shown("Setting up pip", [PYTHON, "-m", "ensurepip"], log)
    return [PYTHON, "-m", "pip", "install"]


def set_up(extra: str) -> None:
    """Install again only when the project's requirements have changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{name}" for name in (extra or "app", "dev")]
    if not environment_works():
        make_environment()
    if any(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    what = f"the '{extra}' extra" if extra else "what the app needs"
    print(f"Installing {what} into {ENVIRONMENT}. This happens once.", file=sys.stderr)
    log = ENVIRONMENT / "install.log"
    # A small part of the packages is ever imported, so compiling all their bytecode is a waste.
    flags = ["--no-compile", "--editable", f"{ROOT}[{extra}]" if extra else str(ROOT)]
    run_shown("Installing", [*pip_install(log), *flags], log)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the first start writes it in place of pip
    stamps[0].write_text(wanted)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file must be able to say so
        sys.exit("ttpqd-tui needs Python 3.11 or later.")
    mode = arguments[0] if arguments else ""
    if mode == "--setup":
        set_up([*arguments, "dev"][1])
        return
    set_up("dev" if mode in ("--tests", "--quick", "--bounds") else "")
    command = [PYTHON, "-P", "-m", "ttpqd_tui", *arguments]
    if mode == "--bounds":
        os.environ["NUMBA_BOUNDSCHECK"] = "1"
        mode, arguments = "--tests", [*arguments, "tests/engine"]
    if mode == "--quick":
        mode, arguments = "--tests", [*arguments, "--quick"]
    if mode == "--tests":
        os.chdir(ROOT)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start many processes
        command = [PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
    if os.name == "nt":
        # Ctrl-C reaches the child too, which needs time to save. It must not be killed from here.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.run(command, check=False).returncode)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. The same command goes on from here.")
