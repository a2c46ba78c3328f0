"""The package, installed away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig

import pytest

from benchmarks.server import ROOT, Client, Server

pytestmark = pytest.mark.installation


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package") / "source"
    shutil.copytree(
        ROOT,
        folder,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "node_modules"),
    )
    for words in (
        "init -q",
        "add .",
        "-c user.name=test -c user.email=test@example.org commit -qm all",
    ):
        call("git", *words.split(), cwd=folder)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_lorenz_lab_serves_the_styled_page_and_computes(source, tmp_path, route):
    target = f"git+{source.as_uri()}"
    if route == "wheel":
        call(sys.executable, "-m", "build", "-o", tmp_path, source)
        (target,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    call(tmp_path / "venv/bin/pip", "install", "--no-deps", target)
    # Borrow this environment's dependencies; a path in a .pth file does not bring its editables.
    (packages,) = (tmp_path / "venv/lib").glob("*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    command = [str(tmp_path / "venv/bin/lorenz-lab"), "--no-browser", "--port", "{port}"]
    with Server(tmp_path, command, cwd=tmp_path, PYTHONPATH="") as server:
        client = Client(server.port)
        page = client.request("GET", "/")[1].decode()
        assets = [path for path in (ROOT / "assets").rglob("*.*") if path.suffix != ".ts"]
        assert assets
        for asset in assets:
            name = asset.relative_to(ROOT).as_posix()
            assert (name in page) != ("/print/" in name)  # those wait for the Export menu
            assert client.request("GET", f"/{name}") == (200, asset.read_bytes())
        assert client.ask("run", {"experiment": {}})["result"]["status"] == "recovered"
        typed = {"experiment": {"system": "x' = v\nv' = -k*sin(x)\npar k=2\ninit x=2"}}
        assert client.ask("run", typed)["result"]["status"] == "recovered"
    assert list(packages.glob("lorenz_core/**/*.nbi")), "the installed copy did the computing"
