"""A node as its node file describes it."""

from railcap.model.settings import Keys


class Node(Keys):
    """A node file with the tables that it names. It is saved with a statement, as JSON."""

    name: str = ""
