"""Tools that make the files in ``data`` and ``layers``. They are not part of the package."""
