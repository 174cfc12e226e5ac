"""The map and the charts, shared by dashboard and report."""
