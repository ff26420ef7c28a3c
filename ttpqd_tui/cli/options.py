"""The search options as flags. Their values are checked where every front end checks them."""

from dataclasses import asdict, make_dataclass
from typing import Annotated, Any

from cyclopts import Group, Parameter

from engine.settings import ALGORITHM, LIMITS, MAP
from ttpqd_tui.runs.request import RUN_OPTIONS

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


SearchOptions: Any = make_dataclass(
    "SearchOptions", [(name, _flag(name), None) for name in RUN_OPTIONS], kw_only=True
)
SearchOptions.__module__ = __name__  # Cyclopts would take it for a class of the standard library
Parameter(name="*")(SearchOptions)


def given_options(flags: SearchOptions | None) -> dict[str, Any]:
    given = {} if flags is None else asdict(flags)
    return {name: value for name, value in given.items() if value is not None}
