"""The library's questions to a study or a statement: what if, delays and plans."""
