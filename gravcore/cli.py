"""The ``gravcore`` command."""

import sys
from typing import Annotated

import typer

from ._errors import InputError
from ._i18n import tr

_app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@_app.callback()
def _overview() -> None:
    """Design, reduce, map and invert land gravity and magnetic surveys."""


@_app.command("serve")
def _serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 5006,
    browser: Annotated[bool, typer.Option(help="Open the app in the default browser.")] = True,
) -> None:
    """Run the workbench on this computer."""
    from dashboard._server import serve

    try:
        serve(port=port, show=browser)
    except OSError as error:
        raise InputError(
            tr(
                "Port {port} cannot be used: {cause}. Choose another with --port.",
                port=port,
                cause=error.strerror,
            )
        ) from error


def main() -> None:
    try:
        _app()
    except InputError as error:
        typer.echo(tr("Error: {cause}", cause=error), err=True)
        sys.exit(1)


if __name__ == "__main__":
    main()
