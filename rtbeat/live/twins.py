"""Knowing that two outputs, under different names, would clock one machine twice."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress

from rtbeat.outputs.kinds import KINDS
from rtbeat.outputs.targets import Target
from rtbeat.util.hosts import same_host
from rtbeat.util.names import same_device

Listing = Callable[[str], list[str]]  # the names of the "midi" or the "audio" outputs that are there


def twin_of(name: str, target: Target, others: Mapping[str, Target], listing: Listing) -> str | None:
    """The name of the first of `others` that sends the same to the same place. It may take a second."""
    for other_name, other in others.items():
        if name == other_name or _same(name, target, other_name, other, listing):
            return other_name
    return None


def _same(name: str, target: Target, other_name: str, other: Target, listing: Listing) -> bool:
    takes = KINDS[target.kind].address
    if target.kind != other.kind:
        return False
    if takes in ("midi", "audio"):
        return same_device(target.address, other.address, listing(takes))
    if takes == "path":
        with suppress(OSError):
            return os.path.samefile(target.address, other.address)  # noqa: PTH121
    if takes in ("host", "preset"):  # by their names, in which the usual host and port have been filled in
        (what, host), (other_what, other_host) = _split(name), _split(other_name)
        return what == other_what and same_host(host, other_host)
    return False


def _split(name: str) -> tuple[tuple[str, str], str]:
    """What is sent and the port; and the host."""
    label, _, address = name.rpartition(" ")
    host, _, port = address.rpartition(":")
    return (label, port), host.strip("[]")
