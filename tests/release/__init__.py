"""What a release promised, kept as fixtures."""
