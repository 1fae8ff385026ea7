"""Network addresses as users write them."""

from typing import NamedTuple

from rtbeat.errors import SettingError, check_range

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def read_address(text: str, default_port: int | None = None) -> Address:
    """Read `PORT` or `HOST:PORT`, or `HOST` where there is a default port."""
    return Address(*split_address(f"{LOOPBACK}:{text}" if text.isdecimal() else text, default_port))


def split_address(text: str, default_port: int | None = None) -> tuple[str, int]:
    """Split `HOST:PORT` or `[IPV6]:PORT`. The port may be left out where there is a default."""
    host, _, port = text.rpartition(":")
    if default_port is not None and (not host or text.endswith("]")):
        host, port = text, str(default_port)
    host = host.strip("[]")
    try:
        host.encode("idna")
        number = int(port)
    except ValueError:
        host = ""
    if not host or not host.isprintable() or len(port) > 9:
        raise SettingError(f"the address is {text!r}: give HOST:PORT, such as 127.0.0.1:9000")
    check_range(f"the port in {text!r}", number, (1, 65535))
    return host, number
