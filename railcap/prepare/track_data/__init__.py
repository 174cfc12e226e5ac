"""From track data to links. ``links`` has the steps in order."""
