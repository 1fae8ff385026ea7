"""Choosing a device or a port by part of its name, and knowing it again after replugging."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, Self

from rtbeat.errors import RtbeatError

# What changes with the socket: ALSA's card number, its client number in the JACK ports that a2j makes,
# and the "2- " that Windows puts before a model's name.
SOCKET_MARKS = re.compile(r"(?<=\(hw:)\d+|(?<= \[)\d+(?=\] \((?:playback|capture))|(?:^|(?<=\())\d+- ")


class NotFound(RtbeatError):
    """No name matches."""


class Pin(NamedTuple):
    """One device among those that were there when it was opened."""

    name: str
    others: frozenset[str]

    @classmethod
    def of(cls, names: Sequence[str], index: int) -> Self:
        distinct = numbered(names)
        return cls(distinct[index], frozenset(distinct) - {distinct[index]})

    def find(self, names: Sequence[str]) -> int | None:
        """Its index now, also from another socket, but never that of one of the others."""
        distinct = numbered(names)
        if self.name in distinct:
            return distinct.index(self.name)
        model = model_name(self.name)
        moved = (name not in self.others and model_name(name) == model for name in distinct)
        return next((index for index, fits in enumerate(moved) if fits), None)


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with " #2" after the second of equal ones, and so on."""
    counts = [list(names[: index + 1]).count(name) for index, name in enumerate(names)]
    return [name if count == 1 else f"{name} #{count}" for name, count in zip(names, counts, strict=True)]


def matching(part: str, names: Sequence[str]) -> list[int]:
    """The indices of the names that equal `part`, or failing that contain it. Case does not matter.

    A whole name is also known in another socket. "PART #2" is the second of equal names that fit PART.
    """
    wanted, folded = _folded(part), [_folded(name) for name in names]
    exact = [index for index, name in enumerate(folded) if name == wanted]
    moved = [index for index, name in enumerate(names) if model_name(name) == model_name(part)]
    found = exact or moved or [index for index, name in enumerate(folded) if wanted in name]
    if found or not (twin := re.fullmatch(r"(.+?) ?(#\d+)", part)):
        return found
    distinct = numbered(names)
    return [index for index in matching(twin[1], names) if distinct[index] == f"{names[index]} {twin[2]}"]


def choose(part: str, names: Sequence[str], kind: str) -> int:
    """The index of the name that `part` means; the first of equal names. `kind` is for the message."""
    found = matching(part, names)
    if not found:
        cure = f"choose from {_listed(numbered(names))}" if names else "there is none at all, so connect one"
        raise NotFound(f'no {kind} has "{part}" in its name: {cure}')
    if len({names[index] for index in found}) > 1:
        rivals = _listed(numbered([names[index] for index in found]))
        raise RtbeatError(f'"{part}" fits more than one {kind}: give more of the name, from {rivals}')
    return found[0]


def same_device(first: str, second: str, names: Sequence[str]) -> bool:
    """Whether two parts of names mean one of `names`. Of absent devices, only the names can be compared."""
    one, other = matching(first, names), matching(second, names)
    return one[:1] == other[:1] if one or other else model_name(first) == model_name(second)


def model_name(name: str) -> str:
    """What stays of a device's name in any socket, for comparing."""
    return _folded(SOCKET_MARKS.sub("", name))


def _folded(text: str) -> str:
    """macOS spells an accent as a character of its own, and keyboards do not."""
    return unicodedata.normalize("NFC", text).casefold()


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
