"""Choosing a device or a port by part of its name."""

from collections.abc import Sequence

from rtbeat.errors import RtbeatError


class NotFound(RtbeatError):
    """No name matches."""


def matching(part: str, names: Sequence[str]) -> list[int]:
    """The indices of the names that equal `part`, or failing that contain it. Case does not matter."""
    wanted, folded = part.casefold(), [name.casefold() for name in names]
    exact = [index for index, name in enumerate(folded) if name == wanted]
    return exact or [index for index, name in enumerate(folded) if wanted in name]


def choose(part: str, names: Sequence[str], kind: str) -> int:
    """The index of the name that `part` means; the first of equal names. `kind` is for the message."""
    found = matching(part, names)
    if not found:
        cure = f"choose from {_listed(names)}" if names else "there is none at all, so connect one"
        raise NotFound(f'no {kind} has "{part}" in its name: {cure}')
    if len({names[index] for index in found}) > 1:
        rivals = _listed([names[index] for index in found])
        raise RtbeatError(f'"{part}" fits more than one {kind}: give more of the name, from {rivals}')
    return found[0]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in dict.fromkeys(names))
