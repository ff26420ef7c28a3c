"""What the cells of a CSV file of results mean. Whatever has two readings is refused."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from instances.catalogue import benchmark
from instances.files.faults import FileFault, printable, quote
from instances.formats.tables import plain_cell
from instances.formats.ttp import instance_name
from ttpqd_tui.progress import warn
from ttpqd_tui.reports.samples import Sample
from ttpqd_tui.reports.sheet import Line, read_lines

_NO_VALUE = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "-",
    "\\n",
    "-inf",
    "failed",
    "infeasible",
}
_SUMMARIES = re.compile(
    r"(mean|avg|average|median|std|stdev|sd|var|min|max|best|worst|sum|total|overall|all|count)\W*",
    re.I,
)
_YES, _NO = ("true", "1", "yes"), ("false", "0", "no")
_LARGEST = 1e50  # far beyond any z within the limits on instances
_PLAIN = r"\d+{0}?\d*|{0}\d+"
_GROUPED = r"[1-9]\d{{0,2}}(?:[{1} '’]\d{{3}})+(?:{0}\d*)?"
# A number with a decimal point, and one with a decimal comma.
_SPELLINGS = {
    point: re.compile(
        rf"[+-]?(?:{_PLAIN}|{_GROUPED})(?:[eE][+-]?\d\d?\d?)?".format(re.escape(point), other)
    )
    for point, other in (".,", ",.")
}
_AS_PYTHON = {".": str.maketrans("E", "e", ", '’"), ",": str.maketrans("E,", "e.", ". '’")}


class Sheet(NamedTuple):
    algorithms: list[str]
    samples: dict[str, dict[str, Sample]]  # by instance and algorithm
    benchmarks: dict[str, str]  # by instance: the name that it has in the benchmark, if any


def _numbers(lines: Iterable[Line]) -> Iterator[tuple[str, str, int]]:
    for line in lines:
        for what, text in (("z", line.z), ("seconds", line.seconds)):
            if text and text.lower() not in _NO_VALUE:
                yield what, text, line.number


def _decimal_mark(path: Path, separator: str, lines: list[Line]) -> str:
    """The one under which every number of the file is one. 1,234 alone could be either."""
    marks = list(_SPELLINGS)
    for what, text, number in _numbers(lines):
        if not (marks := [mark for mark in marks if _SPELLINGS[mark].fullmatch(text)]):
            is_number = any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())
            cause = (
                "whose decimal mark is not that of the earlier numbers"
                if is_number
                else "not a number"
            )
            raise FileFault(path, f"{what} is {quote(text)}, {cause}", number)
    # Where commas separate the cells, a point is no separator of thousands.
    doubtful = {","} if separator == "," else {",", "."}
    for what, text, number in _numbers(lines) if len(marks) > 1 else ():
        if doubtful & set(text):
            cause = f"{what} is {quote(text)}, which may have decimals or a separator of thousands"
            advice = "Save the numbers without separators, or with four decimals"
            raise FileFault(path, f"{cause}. {advice}", number)
    return marks[0]


def _decimals(text: str) -> int:
    digits, _, exponent = text.partition("e")
    return len(digits.partition(".")[2]) - int(exponent or 0)


def _refuse_other_cases(path: Path, noun: str, spellings: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for spelling in spellings:
        if (other := seen.setdefault(spelling.casefold(), spelling)) != spelling:
            both = f"'{other}' and '{spelling}'"
            raise FileFault(path, f"{both} may be one {noun} or two. Spell them alike, or apart")


@functools.cache
def _text(cell: str) -> str:
    return printable(plain_cell(cell))


def _split(cell: str) -> tuple[str, ...]:
    """An instance may be given by its file: the folders, and then the name."""
    *folders, name = [
        part for part in re.split(r"[/\\]", _text(cell)) if part not in ("", ".")
    ] or [""]
    is_file = re.search(r"\.ttp(\.\w+)?$", name, re.IGNORECASE)
    if is_file or instance_name(Path(name)) in benchmark.entries():
        return *folders, instance_name(Path(name))
    return (_text(cell),)


def _instance_names(path: Path, lines: list[Line]) -> dict[str, str]:
    """By cell. Files of one name are one instance, unless an algorithm has run on two of them."""
    users: dict[str, set[str]] = defaultdict(set)
    for line in lines:
        users[line.instance].add(line.algorithm)
    parts, namesakes = {cell: _split(cell) for cell in users}, defaultdict(list)
    names: dict[str, str] = {}
    for cell in users:
        namesakes[re.split(r"[/\\]", parts[cell][-1])[-1]].append(cell)
    _refuse_other_cases(path, "instance", namesakes)
    for name, cells in namesakes.items():
        longest = max((parts[cell] for cell in cells), key=len)
        others = [cell for cell in cells if parts[cell] != longest[-len(parts[cell]) :]]
        has_run_two = sum(len(users[c]) for c in cells) > len(
            set().union(*(users[c] for c in cells))
        )
        if others and has_run_two:
            names |= {cell: "/".join(parts[cell]) for cell in cells}
        elif not others or name in benchmark.entries():
            names |= dict.fromkeys(cells, longest[-1])
        else:
            both = f"'{next(c for c in cells if parts[c] == longest)}' and '{others[0]}'"
            raise FileFault(
                path, printable(f"{both} may be one instance or two. Spell them alike, or apart")
            )
    return names


@functools.cache
def _seed(text: str) -> float | str:
    """1, 1.0 and 01 are one seed."""
    whole = re.fullmatch(r"\+?(\d{1,30})([.,]0*)?", text)
    return int(whole[1]) if whole else text


def _refuse_what_is_no_run(path: Path, lines: list[Line], names: dict[str, str]) -> None:
    seeds: dict[tuple[str, str], dict[float | str, int]] = defaultdict(dict)
    for line in lines:
        if not (line.algorithm and line.instance):
            raise FileFault(path, "the algorithm or the instance is empty", line.number)
        earlier, seed = seeds[line.algorithm, names[line.instance]], _seed(line.seed)
        if seed != "" and seed in earlier:
            cause = f"this algorithm, instance and seed are in line {earlier[seed]} too"
            raise FileFault(path, cause, line.number)
        earlier[seed] = line.number
    for (_, instance), by_seed in seeds.items():
        has_numbers = any(isinstance(seed, int) for seed in by_seed)
        for seed, number in by_seed.items() if len(by_seed) > 1 or not has_numbers else ():
            if isinstance(seed, str) and (has_numbers or _SUMMARIES.fullmatch(seed)):
                cause = f"the seed is {quote(seed)}, so this row may sum up the others. Remove it"
                raise FileFault(path, f"{cause}, or give it a number", number)
        if _SUMMARIES.fullmatch(instance):
            cause = (
                f"the instance is {quote(instance)}, so this row may sum up the others. Remove it"
            )
            raise FileFault(path, cause, min(by_seed.values()))


def read_sheet(path: Path, score: str | None = None) -> Sheet:
    """A row without a z is a failed run.

    Values count as rounded to their algorithm's last digit.
    """
    separator, lines = read_lines(path, score)
    if not any(line.z.lower() not in _NO_VALUE for line in lines):
        raise FileFault(path, "there is no result below the headings")
    as_python = _AS_PYTHON[_decimal_mark(path, separator, lines)]
    names = _instance_names(path, lines)
    _refuse_what_is_no_run(path, lines, names)
    decimals = dict.fromkeys((_text(line.algorithm) for line in lines), -400)
    _refuse_other_cases(path, "algorithm", decimals)
    samples: dict[str, dict[str, Sample]] = defaultdict(lambda: defaultdict(Sample))
    benchmarks, without_z = {}, []
    for line in lines:
        algorithm, instance = _text(line.algorithm), names[line.instance]
        sample = samples[instance][algorithm]
        if line.benchmark or instance not in benchmarks:
            benchmarks[instance] = instance if line.benchmark is None else line.benchmark
        if has_no_z := line.z.lower() in _NO_VALUE:
            without_z.append(line.number)
        if has_no_z or line.feasible.lower() in _NO or line.stand_in.lower() in _YES:
            sample.failed += 1
            continue
        if not abs(z := float(text := line.z.translate(as_python))) < _LARGEST:
            raise FileFault(
                path, f"z is {quote(line.z)}, which is too large to be a score", line.number
            )
        sample.z.append(z)
        sample.late += line.late.lower() in _YES
        decimals[algorithm] = max(decimals[algorithm], _decimals(text))
        if line.seconds.lower() not in _NO_VALUE:
            if not 0 <= (seconds := float(line.seconds.translate(as_python))) < _LARGEST:
                raise FileFault(
                    path, f"seconds is {quote(line.seconds)}, which is no time", line.number
                )
            sample.seconds.append(seconds)
    if without_z:
        cause = f"{len(without_z):,} rows have no z, and count as failed runs"
        warn(str(FileFault(path, cause, without_z[0])))
    for by_algorithm in samples.values():
        for algorithm, sample in by_algorithm.items():
            sample.margin = 0.5 * 10.0 ** -max(decimals[algorithm], 0)
    return Sheet(list(decimals), samples, benchmarks)
