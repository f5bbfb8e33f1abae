"""Benchmarks: fees on the node, and the speed of claimctl."""
