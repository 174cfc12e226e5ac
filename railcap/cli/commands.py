"""The list of commands."""

import pkgutil
from importlib import import_module

import typer

from railcap import cli

app = typer.Typer(
    help="How full is each railway line and node?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _root() -> None:
    """How full is each railway line and node?"""


for _module in pkgutil.iter_modules(cli.__path__):
    if _module.name != "commands":
        getattr(import_module(f"railcap.cli.{_module.name}"), "register", lambda app: None)(app)
