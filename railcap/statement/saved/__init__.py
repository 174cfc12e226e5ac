"""The saved statement and the file under it."""
