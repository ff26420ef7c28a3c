"""Named groups of arrays and numbers that kernels take as one pointer.

Numba passes a named tuple by value: seven words for each array, at every call. For a workspace of
sixty arrays that dominates both the run time and the compilation. A bundle reads the same way in
a kernel, but its fields lie in a table that is written once, when the bundle is made.
"""

import dataclasses
import functools
import struct
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)
_WORDS_PER_FIELD = 3  # a number or an address, then up to two extents


class _BundleType(types.Type):
    def __init__(self, label: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        super().__init__(label)  # type: ignore[no-untyped-call]

    @property
    def key(self) -> Any:
        return self.name, self.fields


@functools.cache
def _type_of(label: str, kinds: tuple[tuple[str, Any], ...]) -> _BundleType:
    def numba_type(kind: Any) -> Any:
        if not isinstance(kind, tuple):
            return kind
        element, dimensions = from_dtype(kind[0]), kind[1]
        return types.Array(element, dimensions, "C") if dimensions else element

    return _BundleType(label, tuple((name, numba_type(kind)) for name, kind in kinds))


def _describe(value: Any) -> tuple[Any, list[int]]:
    """A field's type and its words in the table."""
    if isinstance(value, Bundle):
        return value._numba_type_, [value._address]
    if isinstance(value, np.void):
        return (value.dtype, 0), [value.base.ctypes.data]  # type: ignore[attr-defined]
    if isinstance(value, np.ndarray):
        if not (value.flags.c_contiguous and 1 <= value.ndim <= 2):
            raise TypeError("a bundle holds contiguous arrays of one or two dimensions")
        value = np.asarray(value)  # a table of records is slow to ask
        return (value.dtype, value.ndim), [value.ctypes.data, *value.shape]
    if isinstance(value, float):
        return types.float64, list(struct.unpack("q", struct.pack("d", value)))
    return types.boolean if isinstance(value, bool) else types.int64, [int(value)]


Table = Any  # of records: a kernel reads `table[row].field`, and Python also `table.field`


class Record:
    """Declares named numbers that kernels may change. In memory they are a C struct."""

    _dtype: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._dtype = np.dtype((np.record, np.dtype(list(cls.__annotations__.items()), align=True)))

    @classmethod
    def table(cls, rows: int) -> Table:
        return np.zeros(rows, cls._dtype).view(np.recarray)

    @classmethod
    def new(cls) -> Self:
        """One record of zeros, to be a field of a bundle."""
        record: Self = cls.table(1)[0]
        return record


@dataclass_transform(frozen_default=True)
class Bundle:
    """A frozen dataclass of arrays, numbers, records and bundles. It keeps its arrays alive."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False)(cls)

    def __post_init__(self) -> None:
        fields = self.as_dict()
        table, kinds = np.zeros((len(fields), _WORDS_PER_FIELD), np.int64), []
        for row, (name, value) in enumerate(fields.items()):
            kind, words = _describe(value)
            table[row, : len(words)] = words
            kinds.append((name, kind))
        bundle_type = _type_of(type(self).__name__, tuple(kinds))
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=bundle_type)

    def __reduce__(self) -> Any:
        return type(self), tuple(self.as_dict().values())  # a copy needs a table of its own

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).__annotations__}

    _address: int
    _numba_type_: _BundleType


def read_only_type(bundle: Bundle) -> _BundleType:
    """For code of a user's, which gets the same table but cannot write to its arrays."""
    usual = bundle._numba_type_
    fields = tuple(
        (name, kind.copy(readonly=True) if isinstance(kind, types.Array) else kind)
        for name, kind in usual.fields
    )
    return _BundleType(usual.name.lower(), fields)


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bundle_type: _BundleType) -> None:
        super().__init__(manager, bundle_type, _WORD.as_pointer())


@unbox(_BundleType)
def _unbox(bundle_type: _BundleType, bundle: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(bundle, "_address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle_type: _BundleType, name: str) -> Any:
        return dict(bundle_type.fields).get(name)


@lower_getattr_generic(_BundleType)
def _read_field(context: Any, builder: Any, bundle_type: _BundleType, table: Any, name: str) -> Any:
    row = [field for field, _ in bundle_type.fields].index(name)
    kind = bundle_type.fields[row][1]

    def word(column: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(row * _WORDS_PER_FIELD + column)]))
        # The table never changes, so this load may be hoisted out of loops that write to arrays.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _BundleType):
        return builder.inttoptr(word(0), _WORD.as_pointer())
    if isinstance(kind, types.Record):
        return builder.inttoptr(word(0), context.get_value_type(kind))
    if kind == types.float64:
        return builder.bitcast(word(0), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, word(0), types.int64, kind)
    array = context.make_array(kind)(context, builder)
    size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [size] if kind.ndim == 1 else [builder.mul(shape[1], size), size]
    data = builder.inttoptr(word(0), array.data.type)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
