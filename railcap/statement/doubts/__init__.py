"""What the assumptions could change, and which to look up first."""
