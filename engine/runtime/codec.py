"""State in dataclasses, to and from JSON's values and arrays. The fields' annotations say how."""

import dataclasses
import types
import typing
from enum import Enum
from typing import Any, TypeVar

from engine.operators import BY_NAME
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, emitter_class, new_emitter
from engine.runtime.task import Task
from engine.snapshot.elite import Elite, restore_elites, save_elites
from engine.snapshot.grid import Grid
from engine.snapshot.voronoi import VoronoiGrid

Kind = TypeVar("Kind")


def encode(value: Any) -> Any:
    """It shares the value's arrays."""
    if isinstance(value, Elite):
        return save_elites([value])
    if isinstance(value, list) and value and isinstance(value[0], Elite):
        return save_elites(value)
    if isinstance(value, Emitter):
        return encode({"task": value.task, "version": value.version, "memory": value.memory})
    if isinstance(value, Enum):
        return value.name
    if dataclasses.is_dataclass(value):
        return {f.name: encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return encode(value._asdict())
    if isinstance(value, dict):
        return {key: encode(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [encode(each) for each in value]
    return value


class Decoder:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.dropped: list[str] = []  # operators whose tasks are left out, as they have changed

    def decode(self, kind: type[Kind], stored: Any) -> Kind:
        return typing.cast(Kind, self._decode(kind, stored))

    def _decode(self, kind: Any, stored: Any) -> Any:
        origin, parts = typing.get_origin(kind), typing.get_args(kind)
        if stored is None:
            return None
        if origin in (types.UnionType, typing.Union):  # of one kind, and None
            return self._decode(parts[0], stored)
        if kind is Elite:
            return restore_elites(stored, self._context.item_numbers)[0]
        if kind == list[Elite]:
            return restore_elites(stored, self._context.item_numbers) if stored else []
        if kind == list[Emitter]:
            return [emitter for each in stored if (emitter := self._emitter(each))]
        if origin in (list, tuple):  # of one kind
            return origin(self._decode(parts[0], each) for each in stored)
        if origin is dict:
            return {key: self._decode(parts[1], each) for key, each in stored.items()}
        if kind is Grid and "centroids" in stored:
            kind = VoronoiGrid
        if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
            kinds = typing.get_type_hints(kind)
            return kind(**{name: self._decode(kinds[name], each) for name, each in stored.items()})
        return kind[stored] if isinstance(kind, type) and issubclass(kind, Enum) else stored

    def _emitter(self, stored: dict[str, Any]) -> Emitter | None:
        name = stored["task"]["operator"]
        if name not in BY_NAME or emitter_class(name).version != stored["version"]:
            self.dropped.append(name)
            return None
        emitter = new_emitter(self._context, self.decode(Task, stored["task"]))
        emitter.memory = self._decode(type(emitter.memory), stored["memory"])
        return emitter
