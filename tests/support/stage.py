"""Names that have moved."""

from support.network import in_private_network, require_private_network
from support.supervised import supervised
from support.timelines import timelines

__all__ = ["in_private_network", "require_private_network", "supervised", "timelines"]
