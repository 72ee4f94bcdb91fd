"""The command `explore`."""

from pathlib import Path
from typing import Annotated

import typer

from optdesign.core.errors import InputError
from optdesign.ui.cli import options, printing


def explore(
    problem: options.ProblemOrStudy,
    settings: options.Settings = None,
    port: Annotated[
        int,
        typer.Option(metavar="N", help="On 127.0.0.1; else any that is free.", show_default=False),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the report live: the front is searched again as you move inputs, prices, bounds and limits."""
    import threading
    import webbrowser

    from optdesign.ui.web.explore.explorer import Explorer
    from optdesign.ui.web.explore.server import Server

    if settings and options.is_study(problem):
        raise InputError(
            "a study opens as it is stored; change its inputs on the page, and leave out --set."
        )
    source = (
        options.study(Path(problem))
        if options.is_study(problem)
        else options.load(problem, settings)
    )
    server = Server(Explorer(source), port)
    typer.echo(server.address)
    printing.warn(["the explorer is at that address until you press Ctrl-C"])
    if not no_browser:  # a browser that runs in the terminal would otherwise hold up its own page
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
