"""The entry point: parse, dispatch, and turn every failure into one message and an exit code."""

import difflib
import gc
import os
import re
import signal
import sys
from pathlib import Path
from typing import Any, NoReturn

from cyclopts import App, CycloptsError, Parameter

from engine.checks import as_number
from engine.model import InputError
from engine.settings import flag_name
from instances.changes import Changes
from instances.locate import find_named
from ttpqd_tui.cli import instance_commands, record_commands, study_commands
from ttpqd_tui.cli.batch import Batch
from ttpqd_tui.cli.check_command import check
from ttpqd_tui.cli.console import PROGRAM
from ttpqd_tui.cli.diverse_command import diverse
from ttpqd_tui.cli.explain_command import explain
from ttpqd_tui.cli.export_command import export
from ttpqd_tui.cli.front_command import front
from ttpqd_tui.cli.hunt_command import hunt
from ttpqd_tui.cli.options import Count, Json, Numbers, SearchOptions, Whole, given_options
from ttpqd_tui.cli.pack_command import pack
from ttpqd_tui.cli.prove_command import prove
from ttpqd_tui.cli.streams import harden
from ttpqd_tui.exit_codes import BAD_INPUT, FAILED, INTERRUPTED
from ttpqd_tui.jobs.drive import Failed
from ttpqd_tui.jobs.pool import Workers
from ttpqd_tui.jobs.signals import heeded_signals
from ttpqd_tui.progress import say, warnings_to
from ttpqd_tui.runs.folder import read_manifest
from ttpqd_tui.runs.request import RUN_OPTIONS, Request
from ttpqd_tui.version import __version__

app = App(
    name="ttpqd-tui",
    version=__version__,
    usage="Usage: ttpqd-tui [INSTANCE] [OPTIONS] | COMMAND",
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
app.command(check)
app.command(pack)
app.command(front)
app.command(diverse)
app.command(explain)
app.command(hunt)
app.command(export)
app.command(prove)
app.command(instance_commands.app)
app.command(record_commands.app)
app.command(study_commands.study)
app.command(study_commands.report)


def _changes_on_resume(
    folder: Path, given: dict[str, Any], numbers: Changes, out: Path | None, runs: int | None
) -> dict[str, Any]:
    """The new limits. Other options may be repeated, as when --resume is added to a command."""
    manifest = read_manifest(folder)
    stored, pending = Request.of(manifest["options"]).options(), manifest.get("pending", {})
    fixed = [
        k
        for k in given
        if not RUN_OPTIONS[k].on_resume and given[k] not in (stored[k], pending.get(k))
    ]
    own = manifest["instance"].get("changes", {})
    fixed += [name for name, value in numbers.items() if as_number(value) != own.get(name)]
    if out is not None and out.resolve() != folder.resolve():
        fixed.append("out")
    if runs not in (None, 1):
        fixed.append("runs")
    if fixed:
        raise InputError(
            f"--{flag_name(fixed[0])} differs from the run's own. With --resume, only "
            "--iterations, --time-limit, --target, --threads and --map-share can change"
        )
    return {name: value for name, value in given.items() if RUN_OPTIONS[name].on_resume}


def _search_options(
    options: SearchOptions | None,
    numbers: Changes,
    resume: Path | None,
    out: Path | None,
    runs: int | None,
) -> tuple[Request, dict[str, Any]]:
    """The request, and the options that were given, or with --resume those that change."""
    request = Request.of(flags := given_options(options)).with_code()
    request.check_own_code()
    given = {name: request.options()[name] for name in flags}
    if resume is not None:
        return request, _changes_on_resume(resume, given, numbers, out, runs)
    if "cells" in given and request.settings.grid != "cvt":
        raise InputError("--cells needs --grid cvt. The square grid has --delta1 and --delta2")
    return request, given


@app.command
def solve(
    *instance: str,
    runs: Whole | None = None,
    jobs: Count = None,
    out: Path | None = None,
    resume: Path | None = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
    options: SearchOptions | None = None,
) -> int:
    """Search headless, and write the best solution and the map. --batch does the same.

    Parameters
    ----------
    instance
        Paths or catalogue names.
    runs
        For each instance, on consecutive seeds.
    jobs
        How many runs to make at once. Default: 1.
    out
        The run folder. Several runs get a folder each inside it.
    resume
        Continue the run in this folder.
    """
    changes, workers = given_options(numbers), Workers.of(jobs)
    request, given = _search_options(options, changes, resume, out, runs)
    if resume is None and not instance:
        raise InputError("a headless run needs an instance, or --resume DIR")
    if resume is None:
        count = 1 if runs is None else runs
        return Batch(as_json).run_new(instance, changes, request, count, out, workers)
    if len(instance) > 1:
        raise InputError(f"--resume takes one instance at the most: {' '.join(instance)}")
    return Batch(as_json).resume(resume, instance[0] if instance else None, given, request)


@app.default
def open_the_app(
    instance: str | None = None,
    /,
    *,
    batch: bool = False,
    slow: bool = False,
    out: Path | None = None,
    resume: Path | None = None,
    numbers: Numbers | None = None,
    options: SearchOptions | None = None,
) -> int:
    """Solve the Travelling Thief Problem with MAP-Elites, in a terminal app or headless.

    Parameters
    ----------
    instance
        A path or a catalogue name. With none, the app opens a bundled instance.
    batch
        Run headless, as the command solve does, and with its options.
    slow
        Begin in slow motion, an offspring at a time.
    out
        The run folder.
    resume
        Continue the run in this folder.
    """
    request, given = _search_options(options, given_options(numbers), resume, out, None)
    gc.disable()  # importing makes many objects that all stay
    from ttpqd_tui.app.launch import launch

    gc.freeze()
    gc.enable()
    return launch(instance, given, request.code, given_options(numbers), out, resume, slow)


def _as_a_command(arguments: list[str]) -> list[str]:
    """--batch stands for solve, wherever it is."""
    if arguments[:1] and arguments[0] in app and arguments[0] != "solve":
        return arguments
    if "--batch" in arguments:
        rest = [word for word in arguments if word != "--batch"]
        return rest if arguments[0] == "solve" else ["solve", *rest]
    for flag in ("--json", "--runs", "--jobs") if arguments[:1] != ["solve"] else ():
        if any(word.partition("=")[0] == flag for word in arguments):
            raise InputError(f"{flag} needs --batch, or the command solve")
    return arguments


def _refuse_unknown_command(arguments: list[str]) -> None:
    """A first word that is no command is an instance. One that cannot be that was meant as one."""
    word = arguments[0] if arguments else ""
    commands = [name for name in app if not name.startswith("-")]
    if word in commands or not re.fullmatch(r"[a-z][a-z-]*", word) or os.path.lexists(word):
        return
    near = difflib.get_close_matches(word, commands, 1)
    has_operands = len(arguments) > 1 and not arguments[1].startswith("-")
    if (near or has_operands) and find_named(word) is None:
        hint = f"Did you mean {near[0]}?" if near else f"The commands are {', '.join(commands)}."
        raise InputError(f"no such command: {word}. {hint}")


def run(arguments: list[str]) -> int:
    # Cyclopts takes a lone hyphen for a flag. This is the same path.
    arguments = ["./-" if word == "-" else word for word in arguments]
    PROGRAM.start()
    try:
        with warnings_to(lambda message: say(f"warning: {message}")):
            _refuse_unknown_command(arguments)
            return int(app(_as_a_command(arguments), print_error=False, exit_on_error=False) or 0)
    except CycloptsError as error:
        say(f"error: {error} See ttpqd-tui --help.")
        return BAD_INPUT
    except InputError as error:
        say(f"error: {error}")
        return FAILED if isinstance(error, Failed) else BAD_INPUT
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("TTPQD_DEBUG"):
            raise
        cause = (
            "out of memory"
            if isinstance(error, MemoryError)
            else f"{type(error).__name__}: {error}"
        )
        say(f"error: {cause} (set TTPQD_DEBUG=1 for details)")
        return FAILED
    finally:
        PROGRAM.stop(at=0.0)


def main() -> NoReturn:
    output = harden()
    for number in heeded_signals():
        signal.signal(number, signal.default_int_handler)
    code = run(sys.argv[1:])
    sys.stdout.flush()
    if output.fault:
        say(f"error: cannot write to standard output: {output.fault.strerror}")
    sys.stderr.flush()
    # Everything is saved. Tearing down numba takes long, and a compiling thread would never end.
    os._exit(FAILED if output.fault and not code else code)
