"""The published methods for nodes, one module each."""
