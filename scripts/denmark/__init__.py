"""Generates the Danish example in ``data/denmark``: run ``python -m scripts.denmark``."""
