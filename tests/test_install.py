"""The package outside the checkout, from a built wheel and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.dashboard import server, settle
from sclaed import load_study, run

ROOT = Path(__file__).parents[1]
SOURCES = [
    "pyproject.toml",
    "README.md",
    "app.py",
    "pages",
    "sclaed_core",
    "sclaed",
    "data",
    ".streamlit",
    ".gitignore",
]


def pip(*arguments):
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", *arguments, *options], check=True)


@pytest.fixture(scope="module", params=["wheel", "git"])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    source = folder / "source"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    if request.param == "wheel":
        pip("wheel", str(source), "--wheel-dir", str(folder))
        (package,) = map(str, folder.glob("*.whl"))
    elif shutil.which("git"):
        git = ["git", "-C", str(source), "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test", "--no-gpg-sign"]):
            subprocess.run([*git, *command], check=True)
        package = f"git+{source.as_uri()}"
    else:
        pytest.skip("git is not installed")
    pip("install", package, "--target", str(folder / "site"))
    shutil.rmtree(source)
    return folder / "site"


def test_it_runs_and_adds_only_its_two_packages(site):
    options = {"cwd": site.parent, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = subprocess.check_output(
        [sys.executable, "-c", "from sclaed.study.bundled import DATA; print(DATA)"], **options
    )
    assert Path(where.strip()).is_relative_to(site)
    out = subprocess.check_output([site / "bin" / "sclaed", "run", "texas-congested", "--json"], **options)
    assert json.loads(out)["cost"]["horizon"] == pytest.approx(run(load_study("texas-congested")).cost.horizon)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"bin", "sclaed", "sclaed_core"}


def test_its_dashboard_opens(site, chromium, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(site))
    with server([str(site / "bin" / "sclaed")], cwd=str(site.parent)) as local:
        page = chromium.new_page()
        page.goto(local.url("learn"))
        settle(page)
        assert "A scenario is" in page.locator("h1.headline").inner_text()
        assert not page.get_by_role("button", name="Deploy").count()
        page.goto(local.url("backtest"))
        settle(page)
        assert page.locator("h1.headline").inner_text().startswith("Over 32,159 intervals")
