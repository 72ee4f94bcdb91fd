"""The command `explore`."""

from pathlib import Path
from typing import Annotated

import typer

from optdesign.core.errors import InputError
from optdesign.ui.cli import options, printing, sources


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
    """Open the report live: the front is searched again as you move inputs, prices, bounds and
    limits.
    """
    import threading
    import webbrowser

    from optdesign.ui.web.explore.explorer import Explorer
    from optdesign.ui.web.explore.server import Server

    if sources.is_study(problem):
        if settings:
            raise InputError(
                "a study opens as it is stored; change its inputs on the page, and leave out --set."
            )
        explorer = Explorer(sources.open_study(Path(problem)))
    else:
        explorer = Explorer(sources.open_problem(problem, settings))

    server = Server(explorer, port)
    typer.echo(server.address)
    printing.warn(["the explorer is at that address until you press Ctrl-C"])
    if not no_browser:
        # Without a thread, a browser that runs in the terminal would block the server.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
