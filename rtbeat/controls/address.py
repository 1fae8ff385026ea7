"""Where the control port and the page listen: on loopback, unless told otherwise."""

import ipaddress
import re
import socket
import sys

from rtbeat.config.address import LOOPBACK, Address
from rtbeat.errors import RtbeatError

# Adapters that a phone cannot reach: by the start of a Unix name, or by a word in Windows's description.
VIRTUAL_ADAPTER = re.compile(
    r"^(docker|br-|bridge\d|virbr|veth|lx[cd]|podman|cni|vmnet|vnic|vbox|u?tun|tap|wg|zt|awdl)"
    r"|virtual|vmware|hyper-v|parallels|vpn|wireguard|tailscale|zerotier",
    re.IGNORECASE,
)


def bound_socket(address: Address, kind: socket.SocketKind, flag: str) -> socket.socket:
    """A socket bound to `address`, which the user gave with `flag`."""
    listener = None
    try:
        found = socket.getaddrinfo(*address, type=kind)
        family, *_, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        listener = socket.socket(family, kind)
        if kind == socket.SOCK_STREAM and sys.platform != "win32":  # there it would share a busy port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(place)
    except OSError as error:
        if listener:
            listener.close()
        raise RtbeatError(
            f"cannot listen on {address} ({error.strerror}): give {flag} a free port, "
            "and as its host 0.0.0.0 or an address of this computer"
        ) from None
    return listener


def reachable_host(host: str) -> str:
    """What a phone should be told, for a socket that is bound to the IP address `host`."""
    if not ipaddress.ip_address(host).is_unspecified:
        return host
    import ifaddr

    def remoteness(adapter: str, ip: str) -> tuple[bool, ...]:
        address = ipaddress.ip_address(ip)
        virtual = VIRTUAL_ADAPTER.search(adapter) is not None
        gateway = ip.endswith(".1")  # as this computer is to its virtual machines, under any name
        return address.is_loopback, virtual, address.is_link_local, gateway, not ip.startswith("192.168.")

    own = [
        (adapter.nice_name, entry.ip)
        for adapter in ifaddr.get_adapters()
        for entry in adapter.ips
        if isinstance(entry.ip, str)  # IPv4
    ]
    return min(own, key=lambda pair: remoteness(*pair), default=("", LOOPBACK))[1]
