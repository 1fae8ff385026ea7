"""Knowing that two names are one computer."""

import socket


def same_host(first: str, second: str) -> bool:
    """As `localhost` and `127.0.0.1` are. It may wait for a name server, so no clock's thread may call it."""
    return first.casefold() == second.casefold() or bool(_addresses(first) & _addresses(second))


def _addresses(host: str) -> set[object]:
    try:
        return {address[0] for *_, address in socket.getaddrinfo(host, None, type=socket.SOCK_DGRAM)}
    except (OSError, UnicodeError):
        return set()
