"""The virtual sound rig: private sound servers, and a private network."""

from rig.namespace import private_network
from rig.servers import DELAY_LINE, RATE, TIMEOUT, Jack, Pulse, RigUnavailable

__all__ = ["DELAY_LINE", "RATE", "TIMEOUT", "Jack", "Pulse", "RigUnavailable", "private_network"]
