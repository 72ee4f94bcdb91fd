"""The `optdesign` command: its table of subcommands, and how errors end it."""

import atexit
import functools
import gc
import logging
import os
from collections.abc import Callable
from typing import Annotated, Any

import typer

from optdesign.core.errors import NoFeasibleDesign, OptDesignError
from optdesign.core.ownership import as_command
from optdesign.core.version import __version__
from optdesign.ui.cli import (
    analyse,
    browse,
    console,
    data,
    decide,
    explore,
    plot,
    printing,
    runs,
    solve,
)

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130

_COMMANDS: dict[str, dict[str, Callable[..., None]]] = {
    "Search": {
        "run": solve.run,
        "explore": explore.explore,
        "evaluate": solve.evaluate,
        "sweep": analyse.sweep,
        "egm": analyse.egm,
        "rate": solve.rate,
    },
    "Decide": {
        "choose": decide.choose,
        "compare": decide.compare,
        "plot": plot.plot,
        "report": decide.report,
        "export": decide.export,
        "sensitivity": analyse.sensitivity,
        "uncertainty": analyse.uncertainty,
    },
    "Your own data": {"fit": data.fit, "reduce": data.reduce, "calibrate": data.calibrate},
    "When a design costs hours": {
        "plan": runs.plan,
        "surface": runs.surface,
        "suggest": runs.suggest,
    },
    "Look up": {
        "list": browse.list_problems,
        "show": browse.show,
        "describe": browse.describe,
        "validate": browse.validate,
    },
}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"optdesign {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Pareto fronts and entropy-generation minimisation for solar thermal collectors.

    Start with: `optdesign run arc-rib-pareto`
    """


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """End with a message and an exit status, in place of a traceback."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        log, notes = logging.getLogger("optdesign"), printing.Notes()
        log.addHandler(notes)
        try:
            with as_command(command.__name__):
                return command(**arguments)
        except KeyboardInterrupt as stop:
            message, status = f"Interrupted. {stop}".strip(), INTERRUPTED
        except NoFeasibleDesign as error:
            message, status = f"No feasible design: {error}", INFEASIBLE
        except BrokenPipeError:
            raise
        except (OptDesignError, OSError) as error:
            message, status = f"Error: {error}", BAD_INPUT
        except MemoryError:
            message, status = "Error: the memory ran out; ask for fewer designs.", BAD_INPUT
        finally:
            log.removeHandler(notes)
        typer.echo(message, err=True)
        raise typer.Exit(status)

    return guarded


for _group, _commands in _COMMANDS.items():
    for _name, _command in _commands.items():
        app.command(_name, rich_help_panel=_group)(_guarded(_command))


def main() -> None:
    os.environ["MPLBACKEND"] = "Agg"  # pictures go to files, so no display is needed
    console.spell_out_what_is_lacking()
    atexit.register(gc.freeze)  # on the way out, there is no garbage worth looking for
    app(prog_name="optdesign")
