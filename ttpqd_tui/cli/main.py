"""The entry point: parse, dispatch, and turn every failure into one message and an exit code."""

import difflib
import gc
import os
import re
import signal
import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

from cyclopts import App, CycloptsError, Parameter

from engine.model import InputError
from engine.settings import flag_name
from instances.locate import find_named
from ttpqd_tui.cli import instance_commands, record_commands, study_commands
from ttpqd_tui.cli.batch import Batch
from ttpqd_tui.cli.check_command import check
from ttpqd_tui.cli.console import LAUNCHED, Whole
from ttpqd_tui.cli.diverse_command import diverse
from ttpqd_tui.cli.explain_command import explain
from ttpqd_tui.cli.export_command import export
from ttpqd_tui.cli.front_command import front
from ttpqd_tui.cli.hunt_command import hunt
from ttpqd_tui.cli.options import SearchOptions, given_options
from ttpqd_tui.cli.pack_command import pack
from ttpqd_tui.cli.prove_command import prove
from ttpqd_tui.cli.streams import harden
from ttpqd_tui.exit_codes import BAD_INPUT, FAILED, INTERRUPTED
from ttpqd_tui.progress import say, warnings_to
from ttpqd_tui.runs.folder import read_manifest
from ttpqd_tui.runs.request import RUN_OPTIONS, Request
from ttpqd_tui.signals import heeded_signals
from ttpqd_tui.version import __version__

app = App(
    name="ttpqd-tui",
    version=__version__,
    usage="Usage: ttpqd-tui [INSTANCE] [OPTIONS] | --batch INSTANCE... [OPTIONS] | COMMAND",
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
    folder: Path, given: dict[str, Any], out: Path | None, runs: int | None
) -> dict[str, Any]:
    """The new limits. Other options may be repeated, as when --resume is added to a command."""
    stored = Request.of(read_manifest(folder)["options"]).options()
    fixed = [k for k in given if not RUN_OPTIONS[k].on_resume and given[k] != stored[k]]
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


@app.default
def solve(
    *instance: str,
    batch: bool = False,
    runs: Whole | None = None,
    out: Path | None = None,
    resume: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
    options: SearchOptions | None = None,
) -> int:
    """Solve the Travelling Thief Problem with MAP-Elites, in a terminal app or headless.

    Parameters
    ----------
    instance
        A path or a catalogue name. With none, the app opens a bundled instance.
    batch
        Run headless.
    runs
        With --batch: runs for each instance, on consecutive seeds.
    out
        The run folder. Several runs get a folder each inside it.
    resume
        Continue the run in this folder.
    as_json
        With --batch: print one JSON object a line for each run, and nothing else.
    """
    request = Request.of(flags := given_options(options))
    given = {name: request.options()[name] for name in flags}
    if "cells" in given and request.settings.grid != "cvt" and resume is None:
        raise InputError("--cells needs --grid cvt. The square grid has --delta1 and --delta2")
    if resume is not None:
        given = _changes_on_resume(resume, given, out, runs)
    if len(instance) > 1 and (resume is not None or not batch):
        raise InputError(
            f"only --batch without --resume takes several instances: {' '.join(instance)}"
        )
    first = instance[0] if instance else None
    if batch and resume is not None:
        return Batch(as_json, LAUNCHED).resume(resume, first, given)
    if batch:
        if not instance:
            raise InputError("--batch needs an instance, or --resume DIR")
        return Batch(as_json, LAUNCHED).run_new(instance, request, 1 if runs is None else runs, out)
    if as_json or runs is not None:
        raise InputError(f"{'--json' if as_json else '--runs'} needs --batch")
    gc.disable()  # importing makes many objects that all stay
    from ttpqd_tui.app.launch import launch

    gc.freeze()
    gc.enable()
    return launch(first, given, out, resume)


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
    try:
        with warnings_to(lambda message: say(f"warning: {message}")):
            _refuse_unknown_command(arguments)
            return int(app(arguments, print_error=False, exit_on_error=False) or 0)
    except CycloptsError as error:
        say(f"error: {error} See ttpqd-tui --help.")
        return BAD_INPUT
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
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
