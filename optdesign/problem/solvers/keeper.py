"""The keeper runs one outside program, and ends that program and all its children when needed.

It ends them when their time is up, or when the run that started them has gone. The keeper is a
script in an operating-system session of its own, so that it outlives a run that is killed. It must
import nothing from the package.

The environment variable `MARK` gives the case's folder. The only argument is a JSON object with
the orders:

words
    The program and its arguments.
timeout
    The seconds that the program may take, or null.
owners
    The processes that want the result, each as its id and its creation time.
running
    The path of a file that exists as long as the run does, or null.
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

# Every process of a case has this variable in its environment, so even an orphan can be found.
MARK = "OPTDESIGN_CASE"
OUTCOME = ".outcome.json"  # the file in which the keeper records how the program ended
RESULTS = ("result.json", "result.csv")

_KILL_ROUNDS = 50
# These times are in seconds.
_KILL_PAUSE = 0.01
_POLL_INTERVAL = 0.05
_SIGNAL_WAIT = 1.0  # for a program to obey a signal
_EXIT_WAIT = 2.0  # for a program to exit, once it has written its result
_CREATION_TIME_TOLERANCE = 60


def marked(case: Path) -> list[psutil.Process]:
    """Return the processes that belong to the case in this folder, except the caller."""
    processes = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and process.environ().get(MARK) == str(case):
                processes.append(process)
    return processes


def end_all(case: Path) -> None:
    """Kill all processes that belong to the case in this folder."""
    for _ in range(_KILL_ROUNDS):  # a process may start another before it is killed
        remaining = marked(case)
        if not remaining:
            return
        for process in remaining:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(_KILL_PAUSE)


def _is_alive(pid: int, creation_time: float) -> bool:
    """Return whether a process still runs. The creation time shows if its id has been reused."""
    try:
        process = psutil.Process(pid)
        is_same = abs(process.create_time() - creation_time) < _CREATION_TIME_TOLERANCE
        return is_same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _run_is_alive(orders: dict[str, Any]) -> bool:
    if orders["running"] is not None and not Path(orders["running"]).exists():
        return False
    return all(_is_alive(pid, creation_time) for pid, creation_time in orders["owners"])


def _end(program: psutil.Popen) -> None:
    """End a program and its children. They are asked first, so a solver can return its licence."""
    processes = [program]
    with suppress(psutil.Error):
        processes += program.children(recursive=True)
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.Error):
                stop(process)
                process.resume()  # a suspended process cannot act on the signal
        with suppress(psutil.TimeoutExpired):
            program.wait(_SIGNAL_WAIT)


def _interrupt(program: psutil.Popen, case: Path) -> dict[str, Any] | None:
    """End a program that is no longer wanted. Return its outcome if it succeeded just in time."""
    with suppress(psutil.Error):
        # While it is suspended, the program cannot finish between this check and its end.
        program.suspend()
        if any((case / name).exists() for name in RESULTS):
            program.resume()
            program.wait(_EXIT_WAIT)
    has_succeeded = program.poll() == 0
    _end(program)
    if has_succeeded:
        return {"status": 0}
    return None


def _run_program(case: Path, orders: dict[str, Any]) -> dict[str, Any] | None:
    """Run the program, and return how it ended. Return None if it was interrupted."""
    signals_received: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _frame: signals_received.append(number))

    def is_wanted() -> bool:
        return not signals_received and _run_is_alive(orders)

    if not is_wanted():
        return None
    with (case / "stdout.txt").open("wb") as stdout, (case / "stderr.txt").open("wb") as stderr:
        try:
            program = psutil.Popen(
                orders["words"], cwd=case, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
            )
        except OSError as error:
            return {"unstarted": error.strerror}

    timeout = orders["timeout"]
    start = time.monotonic()
    while program.poll() is None and is_wanted():
        if timeout and time.monotonic() - start > timeout:
            _end(program)
            return {"timeout": timeout}
        time.sleep(_POLL_INTERVAL)
    if is_wanted():
        return {"status": program.returncode}
    return _interrupt(program, case)


def main() -> None:
    """Run the program, record its outcome, and end every process that it has left behind."""
    case = Path(os.environ[MARK])
    orders = json.loads(sys.argv[1])
    outcome = _run_program(case, orders)
    if outcome:
        # The file is renamed into place, so that no reader sees only a part of it.
        partial = case / f"{OUTCOME}.partial"
        partial.write_text(json.dumps(outcome))
        partial.replace(case / OUTCOME)
    end_all(case)


if __name__ == "__main__":
    main()
