"""Writes a release's fixtures, with that release's own build."""
