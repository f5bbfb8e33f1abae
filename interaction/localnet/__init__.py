"""A MultiversX network on this machine: the real node, with three shards and the metachain."""

from .process import local_network

__all__ = ["local_network"]
