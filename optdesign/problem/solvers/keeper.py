"""Runs one outside program, and ends it with all its children when its time is up or its run has gone.

It is a script in a session of its own, so that it outlives a run that is killed. It imports nothing of the package.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

MARK = "OPTDESIGN_CASE"  # in the environment of every process of a case, by which even an orphan is found
OUTCOME = ".outcome.json"
RESULTS = ("result.json", "result.csv")
_POLL = 0.05
_GRACE = 2.0  # seconds for a program that has written its result, to exit


def marked(case: Path) -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and process.environ().get(MARK) == str(case):
                found.append(process)
    return found


def end_all(case: Path) -> None:
    for _ in range(50):  # one may start another meanwhile
        if not (left := marked(case)):
            return
        for process in left:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.01)


def _is_alive(pid: int, born: float) -> bool:
    try:
        process = psutil.Process(pid)
        return abs(process.create_time() - born) < 60 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _end(program: psutil.Popen) -> None:
    """Politely at first, so that a solver can give back its licence."""
    family = [program]
    with suppress(psutil.Error):
        family += program.children(recursive=True)
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in family:
            with suppress(psutil.Error):
                stop(process)
                process.resume()
        with suppress(psutil.TimeoutExpired):
            program.wait(1.0)


def _outcome(case: Path, orders: dict[str, Any]) -> dict[str, Any] | None:
    """None if it was interrupted."""
    stopped: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: stopped.append(number))

    def wanted() -> bool:
        running = orders["running"] is None or Path(orders["running"]).exists()
        return running and not stopped and all(_is_alive(*owner) for owner in orders["owners"])

    if not wanted():
        return None
    with (case / "stdout.txt").open("wb") as out, (case / "stderr.txt").open("wb") as errors:
        try:
            program = psutil.Popen(
                orders["words"], cwd=case, stdin=subprocess.DEVNULL, stdout=out, stderr=errors
            )
        except OSError as error:
            return {"unstarted": error.strerror}
    start = time.monotonic()
    while program.poll() is None and wanted():
        if orders["timeout"] and time.monotonic() - start > orders["timeout"]:
            _end(program)
            return {"timeout": orders["timeout"]}
        time.sleep(_POLL)
    if wanted():
        return {"status": program.returncode}
    with suppress(psutil.Error):
        program.suspend()  # so that it cannot finish between the look for its result and its end
        if any((case / name).exists() for name in RESULTS):
            program.resume()
            program.wait(_GRACE)
    finished = program.poll() == 0
    _end(program)
    return {"status": 0} if finished else None


def main() -> None:
    case = Path(os.environ[MARK])
    outcome = _outcome(case, json.loads(sys.argv[1]))
    if outcome:
        (scratch := case / f"{OUTCOME}.partial").write_text(json.dumps(outcome))
        scratch.replace(case / OUTCOME)
    end_all(case)


if __name__ == "__main__":
    main()
