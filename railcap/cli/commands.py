"""The list of commands, in the order of the help."""

import typer

from railcap.cli import (
    check,
    compare,
    dashboard,
    delays,
    disruption,
    history,
    init,
    node,
    paths,
    plan,
    remedies,
    statement,
)

app = typer.Typer(
    help="How full is each railway line and node? Try `railcap demo`, or `railcap statement FEED --out DIR`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for module in (
    dashboard,
    statement,
    check,
    init,
    history,
    node,
    paths,
    remedies,
    compare,
    plan,
    disruption,
    delays,
):
    module.register(app)
