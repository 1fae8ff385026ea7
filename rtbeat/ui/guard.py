"""Who may see the page and press its buttons."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from email.message import Message

from rtbeat.errors import SettingError

TOKEN_VARIABLE = "RTBEAT_WEB_TOKEN"
TOKEN_BYTES = 12  # out of reach of guessing, and still a QR code that fits a terminal
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?")


class Guard:
    """The rules for a server that is bound to the IP address `bound`, which the user called `name`."""

    def __init__(self, bound: str, name: str) -> None:
        self.is_loopback = ipaddress.ip_address(bound).is_loopback
        self._names = {"localhost", name.lower()}
        self.token = None if self.is_loopback else _token()
        if not self.is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, own.partition(".")[0] + ".local"}

    def trusts(self, headers: Message) -> bool:
        """False for a request that another site made the browser send."""
        hosts = headers.get_all("Host", [])
        if len(hosts) != 1 or not self._is_ours(hosts[0].lower()):
            return False
        if any(origin.lower() != f"http://{hosts[0].lower()}" for origin in headers.get_all("Origin", [])):
            return False
        followed_a_link = headers["Sec-Fetch-Dest"] == "document"
        return followed_a_link or headers["Sec-Fetch-Site"] in (None, "none", "same-origin")

    def admits(self, token: str) -> bool:
        return self.token is None or hmac.compare_digest(token.encode(errors="replace"), self.token.encode())

    def _is_ours(self, header: str) -> bool:
        """A stranger's name that resolves to this computer (DNS rebinding) is what this keeps out."""
        match = _HOST_HEADER.fullmatch(header)
        if not match:
            return False
        host = match[1] or match[2]
        try:
            return ipaddress.ip_address(host).is_loopback or not self.is_loopback
        except ValueError:
            return host in self._names


def _token() -> str:
    token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(TOKEN_BYTES)
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,64}", token):
        raise SettingError(f"{TOKEN_VARIABLE} will not do: give 16 to 64 letters, digits, - or _")
    return token
