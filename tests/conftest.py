import json
import os
import shutil
import signal

import matplotlib
import pytest
from helpers import EXAMPLES
from hypothesis import settings
from typer.testing import CliRunner

import optdesign as od
from optdesign.ui.cli.app import app

matplotlib.use("Agg")
signal.signal(
    signal.SIGINT, signal.default_int_handler
)  # a background job ignores it, and so would its children
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=150, database=None
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Every test runs in an empty folder, and leaves no figure open."""
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    yield tmp_path
    pyplot.close("all")


@pytest.fixture
def examples(workplace):
    return shutil.copytree(EXAMPLES, workplace / "docs" / "examples")


@pytest.fixture
def cli():
    """Run the command in this process and check its exit status. Parse the output of --json."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(
            app, [str(argument) for argument in arguments], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return (
            json.loads(result.stdout) if "--json" in arguments and result.stdout else result.output
        )

    return run


@pytest.fixture(scope="session")
def tape_study():
    return od.run(od.load_problem("twisted-tape"), evaluations=4000)


@pytest.fixture(scope="session")
def choice_study():
    return od.run(od.load_problem("enhancement-choice"), evaluations=6000)
