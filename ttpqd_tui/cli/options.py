"""The flags that commands share. Their values are checked where every front end checks them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, make_dataclass
from typing import Annotated, Any

from cyclopts import Group, Parameter, Token

from engine.checks import whole
from engine.settings import ALGORITHM, LIMITS, MAP
from instances.formats.solutions import Hints
from ttpqd_tui.runs.request import RUN_OPTIONS, Request

_GROUPS = {title: Group(title, sort_key=k) for k, title in enumerate((ALGORITHM, MAP, LIMITS), 1)}
_KINDS: dict[str, Any] = {"start": list[str], "catalogue": bool}  # the others come as text
_VALUES = dict.fromkeys(("alpha1", "alpha2", "map_share"), "PERCENT")
_VALUES |= {"axes": "X,Y", "bounds": "LOW:HIGH,LOW:HIGH"}
_VALUES |= {"time_limit": "SECONDS", "target": "NUMBER", "start": "FILE", "catalogue": ""}


def _flag(name: str) -> Any:
    option = RUN_OPTIONS[name]
    negative = "--no-catalogue" if name == "catalogue" else ()
    described = Parameter(
        help=option.help,
        metavar=_VALUES.get(name, "NAME" if option.choices else "INT"),
        group=_GROUPS[option.group],
        negative_none=(),
        negative=negative,
        allow_leading_hyphen=name == "bounds",
    )
    return Annotated[_KINDS.get(name, str) | None, described]


def _flags(*names: str) -> Any:
    """A parameter of this type stands for all these flags."""
    flags = make_dataclass("Flags", [(name, _flag(name), None) for name in names], kw_only=True)
    flags.__module__ = __name__  # Cyclopts would take it for a class of the standard library
    return Parameter(name="*")(flags)


_READING, _RUNNING = ("flag_order", "first_item"), ("time_limit", "seed", "threads")
SearchOptions: Any = _flags(*RUN_OPTIONS)
JobOptions: Any = _flags(*_RUNNING, "iterations", "start", *_READING)
ProofOptions: Any = _flags(*_RUNNING, "start", *_READING, "catalogue")
HuntOptions: Any = _flags(*_RUNNING, "iterations")
Reading: Any = _flags(*_READING)


@Parameter(name="*")
@dataclass(kw_only=True)
class Numbers:
    rent: Annotated[str | None, Parameter(metavar="NUMBER", help="In place of the instance's.")] = (
        None
    )
    capacity: Annotated[
        str | None,
        Parameter(metavar="NUMBER", help="Likewise. A start that no longer fits is packed anew."),
    ] = None


def _whole(kind: type, tokens: Sequence[Token]) -> int:
    """Cyclopts would round a fraction."""
    return int(whole(0, 2**63 - 1)((tokens[0].keyword or "it").lstrip("-"), tokens[0].value))


Whole = Annotated[int, Parameter(converter=_whole)]
Count = Annotated[str | None, Parameter(metavar="INT")]
Json = Annotated[
    bool, Parameter(name="--json", help="Print JSON, one object a line, and nothing else.")
]
Jobs = Annotated[
    Count, Parameter(help="Local processes. Default: as many as the cores have room for.")
]
Scheduler = Annotated[
    str | None, Parameter(metavar="ADDRESS", help="Of a Dask scheduler, to run on instead.")
]


def given_options(flags: Any) -> dict[str, Any]:
    given = {} if flags is None else asdict(flags)
    return {name: value for name, value in given.items() if value is not None}


def hints_of(reading: Reading | None) -> Hints:
    return Request.of(given_options(reading)).hints
