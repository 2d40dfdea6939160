"""The `xlrisk` command. This module loads with the standard library alone, so that it can say what else is broken."""

import importlib
import pkgutil
import sys
from typing import TYPE_CHECKING, Annotated

from . import commands, dependencies
from .system.terminal import complain, escape_what_streams_lack

if TYPE_CHECKING:
    import typer


def build_app() -> "typer.Typer":
    import typer

    import xlrisk

    def print_version(wanted: bool) -> None:
        if wanted:
            print(f"xlrisk {xlrisk.__version__}")
            raise typer.Exit

    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def options(
        version: Annotated[bool, typer.Option("--version", callback=print_version, help="Show the version.")] = False,
    ) -> None:
        """Dependent risks in spreadsheet cells: copulas, credit and market models, VaR and ES."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    """Bad input, unusable files and broken packages end in one line on standard error, and exit status 1."""
    escape_what_streams_lack()
    try:
        with dependencies.watched():
            _run()
    except (dependencies.Broken, OSError) as error:
        complain(error)
        sys.exit(1)


def _run() -> None:
    # Other commands load only what they use, but the doctor vouches for everything.
    if sys.argv[1:] == ["addin", "doctor"]:
        dependencies.load_all()
    from xlrisk import XlriskError

    try:
        build_app()()
    except XlriskError as error:
        complain(error)
        sys.exit(1)
