"""An outside program for the tests.

It logs each start and finish, and sleeps, crashes or hangs as it is told.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

home, modes = Path(sys.argv[1]), sys.argv[2:]
design = json.loads(Path("design.json").read_text())
x, y = design["x"], design["y"]


def log(event):
    with (home / "log.txt").open("a") as stream:
        stream.write(f"{event} {x} {y}\n")


log("start")
if (home / "outage").exists():
    sys.exit("no licence")
if "flaky" in modes and not Path("tried").exists():
    Path("tried").touch()
    sys.exit("not this time")
if "rough" in modes and y > 0.85:
    sys.exit("the mesh is twisted")
if "hang" in modes or ("rough" in modes and y < 0.2):
    # A child that leaves the family, as an MPI daemon does.
    subprocess.Popen(
        [sys.executable, "-c", "import time; time.sleep(600)", str(home)], start_new_session=True
    )
    log("hang")
    time.sleep(600)
time.sleep(0.3 * x * ("rough" in modes))
off = (y - 0.3) ** 2
Path("result.json").write_text(json.dumps({"a": x**2 + off, "b": (1 - x) ** 2 + off, "cells": 1e6}))
log("done")
