"""The matrix of paying calls on the node."""
