"""How reaches and places are joined."""

from fishabm.scenario.network.network import BASIN, Network, build_network

__all__ = ["BASIN", "Network", "build_network"]
