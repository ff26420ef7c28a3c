"""From an algorithm's table in a study file to its solver."""

import dataclasses
import difflib
import glob
import importlib.util
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from engine.checks import real
from engine.model import InputError
from engine.settings import flag_name
from ttpqd_tui.runs.measures import Code
from ttpqd_tui.runs.request import BEST_HELD, RUN_OPTIONS, Request
from ttpqd_tui.studies.solvers.finished import Finished
from ttpqd_tui.studies.solvers.programs import PLACEHOLDERS, Command, Function
from ttpqd_tui.studies.solvers.search import OwnSearch
from ttpqd_tui.studies.solvers.solver import Solver
from ttpqd_tui.studies.solvers.sources import digest_of, files_of_module, with_imports

KEEP_ELITES = "keep_elites"
_USUAL_GRACE = 2.0  # seconds
_READING = ("seed", "flag_order", "first_item")
_RUNNING = (*_READING, "time_limit", "threads", "grace", "depends")
_KEYS = {
    Command.kind: (Command.kind, *_RUNNING, "exit_codes"),
    Function.kind: (Function.kind, *_RUNNING),
    Finished.kind: (Finished.kind, *_READING),
}


class Setting(NamedTuple):
    """What the whole study says."""

    folder: Path  # of its file
    seed: Any
    runs: int
    keeps_elites: Any


def refuse_unknown(keys: Iterable[str], known: Iterable[str], where: str) -> None:
    names = [flag_name(name) for name in known]
    for key in keys:
        if flag_name(key) not in names:
            near = difflib.get_close_matches(flag_name(key).lower(), names, 1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The keys are: {', '.join(names)}"
            raise InputError(f"unknown key {key!r} {where}. {hint}")


def _texts(name: str, value: Any, example: str) -> list[str]:
    if not (isinstance(value, list) and value and all(isinstance(word, str) for word in value)):
        raise InputError(f"{name} must be a list of texts, such as {example}")
    return value


def _refuse_misspelt(text: str, known: Sequence[str]) -> None:
    """Other braces are the program's own business."""
    for name in re.findall(r"\{(\w+)\}", text):
        if name not in known and (near := difflib.get_close_matches(name.lower(), known, 1)):
            raise InputError(f"there is no {{{name}}}. Did you mean {{{near[0]}}}?")


def _program(
    options: dict[str, Any], request: Request, files: list[Path], folder: Path
) -> dict[str, Any]:
    if request.settings.time_limit is None:
        raise InputError("a program needs a time-limit")
    grace = options.get("grace", _USUAL_GRACE)
    for pattern in (
        _texts("depends", options["depends"], '["src/*.c"]') if "depends" in options else ()
    ):
        found = (folder / p for p in sorted(glob.glob(pattern, root_dir=folder, recursive=True)))  # noqa: PTH207
        if not (matches := [path for path in found if path.is_file()]):
            raise InputError(f"depends: no file matches {pattern!r}")
        files = files + matches
    return {
        "written": options,
        "time_limit": request.settings.time_limit,
        "grace": 0.0 if grace == 0 else float(real("positive", 0)("grace", grace)),
        "threads": request.settings.threads,
        "hints": request.hints,
        "digests": {path: digest_of(path) for path in with_imports(files, folder)},
    }


def _command(options: dict[str, Any], request: Request, folder: Path) -> Command:
    example = '["./solver", "{instance}", "{out}"]. No shell reads it'
    program, *arguments = _texts("command", options["command"], example)
    _refuse_misspelt(" ".join(arguments), PLACEHOLDERS)
    if not any("{out}" in word for word in arguments):
        raise InputError("the command needs {out}, the file that it is to write its solution to")
    beside = folder / os.path.expanduser(program)  # noqa: PTH111 - never raises
    found = shutil.which(program) if Path(program).name == program else None
    if (found := found or shutil.which(str(beside))) is None:
        cause = "is not executable" if os.path.isfile(beside) else "was not found"  # noqa: PTH113
        raise InputError(f"the program {program!r} {cause}")
    found_in = [_with_whole_path(word, folder) for word in arguments]
    words = str(Path(found).absolute()), *(word for word, _ in found_in)
    files = [Path(words[0]), *(path for _, path in found_in if path)]
    codes = options.get("exit_codes", [0])
    if not (isinstance(codes, list) and codes and all(type(code) is int for code in codes)):
        raise InputError(
            f"exit-codes must be a list of whole numbers, such as [0, 1], not {codes!r}"
        )
    return Command(words=words, exit_codes=codes, **_program(options, request, files, folder))


def _with_whole_path(word: str, folder: Path) -> tuple[str, Path | None]:
    """A command runs in another folder, so what an argument names beside the study is spelt out."""
    if os.path.isfile(folder / word):  # noqa: PTH113 - never raises
        return str(folder / word), folder / word
    name = re.sub(r"^[-\w.]+=", "", word)
    if name and not Path(name).anchor and os.path.exists(folder / name):  # noqa: PTH110
        return word.removesuffix(name) + os.path.join(folder, name), folder / name  # noqa: PTH118
    return word, None


def _function(options: dict[str, Any], request: Request, folder: Path) -> Function:
    """It is not imported here, so that a dry run runs none of it."""
    name = options["function"]
    if not (isinstance(name, str) and re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", name)):
        raise InputError(f'function must be as in "my_module:solve", not {name!r}')
    files, folder = _sources_of(name, folder)
    return Function(name=name, folder=folder, **_program(options, request, files, folder))


def _sources_of(name: str, folder: Path) -> tuple[list[Path], Path]:
    """The files behind module:function, and the folder to import it from."""
    top = re.split("[.:]", name)[0]
    for place in (folder, Path.cwd()):
        if files := files_of_module(top, place):
            return files, place
    if (spec := importlib.util.find_spec(top)) is None:
        raise InputError(f"there is no module {top!r}, beside the study file or installed")
    places = spec.submodule_search_locations or [spec.origin or ""]
    return [file for place in places for file in files_of_module(top, Path(place).parent)], folder


def _own_search(options: dict[str, Any], setting: Setting) -> OwnSearch:
    keeps_elites = options.pop(KEEP_ELITES, setting.keeps_elites)
    if not isinstance(keeps_elites, bool):
        raise InputError(f"keep-elites must be true or false, not {keeps_elites!r}")
    request = Request.of({"seed": setting.seed, **options}).bounded()
    starts = tuple(p if p == BEST_HELD else str(setting.folder / p) for p in request.start)
    code, digests = {}, list[str]()
    for name in (axis.name for axis in request.settings.axes if axis.is_own):
        files, folder = _sources_of(name, setting.folder)
        code[name] = Code(name, folder)
        digests += map(digest_of, with_imports(files, folder))
    request = dataclasses.replace(request, start=starts, code=code)
    return OwnSearch.of(request, keeps_elites, digests)


def _solver(
    kind: str, options: dict[str, Any], setting: Setting, names: list[str]
) -> tuple[Solver, int]:
    if kind == OwnSearch.kind:
        own = _own_search(options, setting)
        return own, own.request.settings.seed
    request = Request.of(
        {"seed": setting.seed} | {k: options[k] for k in options if k in RUN_OPTIONS}
    )
    seed = request.settings.seed
    if kind == Command.kind:
        return _command(options, request, setting.folder), seed
    if kind == Function.kind:
        return _function(options, request, setting.folder), seed
    pattern = options["solutions"]
    if not isinstance(pattern, str) or (len(names) > 1 and "{name}" not in pattern):
        raise InputError('solutions must be a pattern with {name}, such as "old/{name}/*.txt"')
    _refuse_misspelt(pattern, ("name", "seed"))
    seeds, expanded = range(seed, seed + setting.runs), os.path.expanduser(pattern)  # noqa: PTH111
    return Finished.found(expanded, request.hints, setting.folder, names, seeds), seed


def solver_of(name: str, table: Any, setting: Setting, names: list[str]) -> tuple[Solver, int]:
    """With its first seed. `names` are those of the study's instances."""
    where = f"in [algorithms.{name}]"
    if not isinstance(table, dict):
        raise InputError(f"algorithms.{name} must be a table: write [algorithms.{name}]")
    kinds = [kind for kind in _KEYS if kind in table]
    if len(kinds) > 1:
        raise InputError(f"{' and '.join(kinds)} exclude each other {where}")
    refuse_unknown(table, _KEYS[kinds[0]] if kinds else [*RUN_OPTIONS, KEEP_ELITES, *_KEYS], where)
    options = {key.replace("-", "_"): value for key, value in table.items()}
    if len(options) < len(table):
        raise InputError(f"an option is given twice {where}, with '-' and with '_'")
    try:
        solver, seed = _solver(kinds[0] if kinds else OwnSearch.kind, options, setting, names)
        Request.of({"seed": seed + setting.runs - 1})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return solver, seed
