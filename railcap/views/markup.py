"""The pieces of HTML that the dashboard and the report share. The templates escape every value."""

from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from railcap.views import facts, tables, words
from railcap.views.colours import interval_colours


def asset(name: str, package: str = "railcap.views") -> str:
    """A style sheet or script of the package's ``assets`` folder."""
    return (files(package) / "assets" / name).read_text("utf-8")


@cache
def templates(package: str = "railcap.views") -> jinja2.Environment:
    """A package's templates. Those of other packages have the shared ones at hand, as ``parts``."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(facts=facts, words=words, tables=tables, interval_colours=interval_colours)
    if package != __package__:
        environment.globals.update(parts=parts())
    return environment


def parts() -> Any:
    """The macros of ``templates/parts.html``. Each returns markup."""
    return templates().get_template("parts.html").module
