"""Writes certificates, and has `checker` verify them. docs/certificates.md has the format."""

import itertools
import json
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.model import InputError, Instance, Solution
from instances.files.archives import read_bytes
from instances.files.storage import cannot_write, write_text
from instances.formats.ttp import format_instance
from ttpqd_tui.progress import warn
from ttpqd_tui.version import __version__

_KIND = "ttpqd-tui certificate"
_CITIES_A_TOLERANCE = 200


class Verdict(NamedTuple):
    """Of a certificate that does not hold, there is only the `reason`."""

    verified: bool
    z: float | None = None
    upper_bound: float | None = None
    optimal: bool = False
    reason: str | None = None


def certified_bound(bound: float, z: float, tolerance: float, cities: int) -> float:
    """The checker rounds every term upwards, so the bound that it is to confirm leaves it room."""
    room = 0.4 if bound - z <= 0.55 * tolerance else 1 + cities / _CITIES_A_TOLERANCE
    return bound + room * tolerance


def _for_the_checker(instance: Instance) -> Any:
    from ttpqd_tui.proofs import checker

    return checker.read_instance(format_instance(instance))


def _checksum(instance: Instance) -> str:
    from ttpqd_tui.proofs import checker

    return checker.checksum(_for_the_checker(instance))


def _listed(array: np.ndarray) -> Any:
    """Numbers of single precision get no more digits than tell them apart."""
    return (array.astype(str).astype(float) if array.dtype == np.float32 else array).tolist()


def certificate_text(
    instance: Instance, solution: Solution, bound: float, evidence: dict[str, Any]
) -> str:
    from ttpqd_tui.proofs.checker import FORMAT

    content = {
        "kind": _KIND,
        "format": FORMAT,
        "release": __version__,
        "instance": instance.name,
        "checksum": _checksum(instance),
        "upper_bound": bound,
        "tour": solution.tour + 1,
        "items": solution.items + 1,
        **evidence,
    }
    return json.dumps(content, default=_listed, separators=(",", ":")) + "\n"


def held_bound(path: Path, instance: Instance) -> float | None:
    """That of an earlier certificate at this path. Any other file there is in the way."""
    if not path.exists():
        return None
    try:
        held = json.loads(read_bytes(path))
        if held["kind"] == _KIND and held["checksum"] == _checksum(instance):
            return float(held["upper_bound"])
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(
        f"{path} exists, and is no certificate of {instance.name}. Choose another file"
    )


def claim_certificate(path: Path, instance: Instance) -> None:
    """Before the proof, so that none is made in vain."""
    held_bound(path, instance)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise cannot_write(path, error) from None


def _why_kept(path: Path, instance: Instance, bound: float) -> str | None:
    """What keeps a certificate of this bound from replacing the file."""
    try:
        held = held_bound(path, instance)
    except InputError:
        return "holds something else by now"
    is_tighter = held is not None and held < bound - instance.tolerance_at(bound)
    return "holds a tighter bound" if is_tighter else None


def write_certificate(path: Path, instance: Instance, text: str, bound: float) -> Path:
    """Beside a file that must stay, it gets a number."""
    target = path
    if cause := _why_kept(path, instance, bound):
        numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
        target = next(each for each in numbered if not _why_kept(each, instance, bound))
        warn(f"{path} {cause}, so this certificate is {target}")
    write_text(target, text)
    return target


def verify(instance: Instance, path: Path) -> Verdict:
    content = read_bytes(path)
    from ttpqd_tui.proofs import checker

    try:
        z, bound = checker.verify(_for_the_checker(instance), content)
    except checker.Refusal as refusal:
        return Verdict(False, reason=str(refusal))
    return Verdict(True, z, bound, bound - z <= instance.tolerance_at(z))
