"""Windows and macOS, by simulation: files that are held open, full disks, narrow consoles, and big pools."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import EXAMPLES

import optdesign as od
from optdesign.core import files
from optdesign.ui.cli import executors


def command(*arguments, before="", **environment):
    script = f"{before}\nfrom optdesign.cli.app import main\nmain()"
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)],
        capture_output=True,
        env=os.environ | environment,
    )


@pytest.fixture
def hold(monkeypatch):
    """A file of this name can be neither replaced nor deleted, so many times."""
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    replace, unlink, left = Path.replace, Path.unlink, {}

    def check(path):
        if left.get(path.name, 0) > 0:
            left[path.name] -= 1
            raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(
        Path, "replace", lambda self, target: check(Path(target)) or replace(self, target)
    )
    monkeypatch.setattr(
        Path, "unlink", lambda self, **options: check(self) or unlink(self, **options)
    )
    return left.__setitem__


def test_a_scanner_is_waited_for_and_excel_is_named(hold, cli):
    run = ("run", "wavy-fins", "--evaluations", 100, "--out", "study")
    hold("study.json", 3)
    cli(*run)
    before = Path("study/front.csv").read_bytes()
    hold("front.csv", 1000)
    for more in ((), ("--overwrite", "--seed", 2)):
        said = cli(*run, *more, status=2)
        assert "front.csv" in said and "Excel" in said and "disk" not in said
        assert (
            Path("study/front.csv").read_bytes() == before
            and od.load_study("study").info["finished"]
        )
    hold("front.csv", 0)
    cli(*run, "--seed", 2)
    assert Path("study/front.csv").read_bytes() != before


@pytest.mark.parametrize("path", [r"C:\Users\me\a.epw", r"D:\data\a.epw", r"new\table.csv"])
def test_backslashes_get_advice(path, cli):
    Path("a.toml").write_text(f'format = 1\ncollector = "air_heater"\n[site]\nweather = "{path}"\n')
    assert "single quotes" in cli("evaluate", "a.toml", status=2)


def test_windows_gets_the_largest_pool_that_it_allows(monkeypatch, capsys):
    sizes = []
    monkeypatch.setattr(executors.sys, "platform", "win32")
    monkeypatch.setattr(
        executors,
        "ProcessPoolExecutor",
        lambda size, *_, **__: sizes.append(size) or executors.ThreadPoolExecutor(1),
    )
    with executors.executor_for(128, None):
        assert sizes == [61] and "61 workers" in capsys.readouterr().err


def test_a_cp1252_console_gets_words_and_a_users_text_survives():
    table = Path("肋.csv")
    table.write_bytes((EXAMPLES / "rib.csv").read_bytes())
    jobs = (
        ("describe",),
        ("reduce", EXAMPLES / "log.csv", "--rig", EXAMPLES / "rig.toml"),
        ("fit", table, "--friction", "darcy"),
    )
    said = [command(*job, PYTHONIOENCODING="cp1252").stdout.decode("cp1252") for job in jobs]
    assert "?" not in "".join(said) and "eta0" in said[1] and "W/(m² K)" in said[1]
    pasted = tomllib.loads(said[2][said[2].index("[correlations") : said[2].index("Wrote")])
    assert "肋.csv" in pasted["correlations"]["my_enhancement_nusselt"]["source"]


def test_a_title_in_chinese_gives_no_raw_warnings():
    done = command("run", "wavy-fins", "--evaluations", 100, "--set", "title=太阳能空气集热器")
    assert done.returncode == 0 and b"Glyph" not in done.stderr and b"Warning" not in done.stderr


@pytest.mark.skipif(
    sys.platform == "win32", reason="the full disk is a POSIX limit on the size of files"
)
@pytest.mark.parametrize(
    "kind", ["csv", "xlsx", "parquet", "tex", "journal", "html", "png", "pdf", "svg", "eps", "tiff"]
)
def test_a_full_disk_is_said_by_every_export(kind):
    od.run(od.load_problem("wavy-fins"), evaluations=300, out="study")
    target = Path(f"mine.{kind}")
    target.write_text("as it was")
    job = (
        ("export", "study")
        if kind in ("csv", "xlsx", "parquet", "tex", "journal")
        else ("report" if kind == "html" else "plot", "study", "--out")
    )
    limit = (
        "import resource, matplotlib.pyplot; resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))"
    )
    done = command(*job, target, "--overwrite", before=limit, PYTHONDONTWRITEBYTECODE="1")
    said = done.stderr.decode()
    assert (
        done.returncode == 2
        and target.name in said
        and "disk is full" in said
        and "Traceback" not in said
    ), said
    assert target.read_text() == "as it was" and {path.name for path in Path().iterdir()} == {
        "study",
        target.name,
    }


def test_a_steady_run_starts_without_the_slow_imports():
    heavy = "{'scipy.linalg', 'scipy.special', 'pint', 'pvlib', 'sklearn', 'optuna', 'pymoo'}"
    listing = (
        f"import atexit, sys; atexit.register(lambda: print('loaded', {heavy} & set(sys.modules)))"
    )
    assert (
        b"loaded set()"
        in command("run", "twisted-tape", "--evaluations", 100, before=listing).stdout
    )
