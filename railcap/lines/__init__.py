"""The capacity of line sections by UIC 406."""
