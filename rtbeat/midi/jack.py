"""Asking JACK what is connected, since RtMidi does not say when connecting fails or a connection ends."""

import ctypes
import re
import time
from itertools import takewhile
from pathlib import Path
from typing import Self

NO_START_SERVER = 1
CONNECT_TIMEOUT, POLL_INTERVAL = 0.5, 0.01  # seconds


class JackGraph:
    """A client that is never activated, so it takes no part in the server's cycle."""

    def __init__(self, library: ctypes.CDLL, client: int) -> None:
        self._library, self._client = library, ctypes.c_void_p(client)
        library.jack_port_by_name.restype = ctypes.c_void_p
        library.jack_port_get_all_connections.restype = ctypes.POINTER(ctypes.c_char_p)

    @classmethod
    def open(cls) -> Self | None:
        """Through the library that RtMidi has loaded, which may be its wheel's own. None if it has none."""
        maps = Path("/proc/self/maps")
        paths = re.findall(r"/.*/libjack[-.].*", maps.read_text(errors="replace")) if maps.exists() else []
        for path in dict.fromkeys(paths):
            library = ctypes.CDLL(path)
            library.jack_client_open.restype = ctypes.c_void_p
            if client := library.jack_client_open(b"rtbeat watch", NO_START_SERVER, None):
                return cls(library, client)
        return None

    def connections(self, port: str) -> set[str]:
        handle = self._library.jack_port_by_name(self._client, port.encode())
        names = handle and self._library.jack_port_get_all_connections(self._client, ctypes.c_void_p(handle))
        if not names:
            return set()
        found = {name.decode(errors="replace") for name in takewhile(bool, names)}
        self._library.jack_free(names)
        return found

    def new_connections(self, port: str, before: set[str]) -> set[str]:
        """One shows only from the server's next cycle, which a busy computer may delay."""
        deadline = time.perf_counter() + CONNECT_TIMEOUT
        while not (new := self.connections(port) - before) and time.perf_counter() < deadline:
            time.sleep(POLL_INTERVAL)
        return new

    def close(self) -> None:
        self._library.jack_client_close(self._client)
