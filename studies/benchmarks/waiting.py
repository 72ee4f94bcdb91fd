"""What a user waits for, against the first release in the same environment.

It needs a git clone, and Chromium.

python studies/benchmarks/waiting.py
"""

import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from timing import best_of, report

ROOT = Path(__file__).parents[2]
FIRST_RELEASE = "c6d84d9"
STEADY_AIR_HEATERS = (
    *(
        "twisted-tape",
        "herringbone-fins",
        "wavy-fins",
        "arc-rib-pareto",
        "enhancement-choice",
        "rib-choice",
    ),
    "double-pass",
)
# From a slider's event to the frame after the new front is drawn.
_TIMER = """() => { window.waited = new Promise((resolve) =>
  addEventListener("input", ({ timeStamp }) => {
    const drawn = () => requestAnimationFrame(() =>
      setTimeout(() => resolve(performance.now() - timeStamp)));
    new MutationObserver(drawn).observe(document.body, { attributeFilter: ["data-shown"] });
}, { once: true, capture: true })); }"""


def run(source: Path, problem: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "-m", "optdesign", "run", problem]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


def first_front(page: Page, problem: str) -> float:
    """The median of five changes to the irradiance."""
    command, waits = [sys.executable, "-m", "optdesign", "explore", problem, "--no-browser"], []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            page.goto(server.stdout.readline())
            for _ in range(5):
                page.wait_for_selector("body[data-phase=finished]")
                page.wait_for_timeout(300)
                page.evaluate(_TIMER)
                page.get_by_label("Irradiance (W/m²), as a slider").press("ArrowLeft")
                waits.append(page.evaluate("waited") / 1000)
        finally:
            server.terminate()
    return statistics.median(waits)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as first:
        archive = subprocess.run(
            ["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, capture_output=True
        ).stdout
        tarfile.open(fileobj=io.BytesIO(archive)).extractall(first)  # noqa: SIM115
        then, now = best_of(
            lambda: run(Path(first), "twisted-tape"), lambda: run(ROOT, "twisted-tape"), repeats=7
        )
    report("run twisted-tape, to the first release's", now / then, f"{then:.2f} s then")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for name in STEADY_AIR_HEATERS:
            seconds = first_front(page, name)
            report(
                f"the explorer's first new front on {name}, likewise",
                seconds / then,
                f"{seconds:.2f} s",
            )
