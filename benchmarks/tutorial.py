"""`make tutorial`: runs the tutorial's code, and draws the manual's pictures with the app."""

import doctest
import io
import re
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from benchmarks.chromium import chromium, wait_for_picture
from benchmarks.server import ROOT, Server
from lorenz_core.support.tables import to_csv
from lorenz_core.support.words import show
from lorenz_core.sweeps.presets import PAPER

TUTORIAL = ROOT / "docs" / "tutorial.md"


def run_examples(text: str, name: str, names: dict[str, Any]) -> dict[str, Any]:
    """Returns the names that the examples define. Raises if one prints other than what it shows.

    A page wraps long lines and needs no mark for an empty one, so only the words are compared.
    """
    marked = re.sub(r"(?m)^(?=\n(?!```|\n|>>>))", "<BLANKLINE>", text)
    test = doctest.DocTestParser().get_doctest(marked, names, name, None, 0)
    report = io.StringIO()
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test, out=report.write, clear_globs=False)
    if failed or not attempted:
        raise AssertionError(report.getvalue() or f"{name} has no example.")
    return test.globs


def run_tutorial() -> dict[str, Any]:
    blocks = re.findall(r"(?s)```pycon\n(.*?)```", TUTORIAL.read_text("utf-8"))
    return run_examples("".join(block.rstrip() + "\n" for block in blocks), TUTORIAL.name, {})


def _linked(settings: dict[str, Any]) -> dict[str, Any]:
    """With numbers as a person would type them."""
    return {name: show(v) if isinstance(v, float) else v for name, v in settings.items()}


def main() -> None:
    made = run_tutorial()
    plane = {f"map.{name}": value for name, value in made["cells"].plane.given().items()}
    typed = {"system": made["brusselator"]}
    views = {
        "../lab": ("time", {}),
        "../playback": ("time", {"plot.t": 0.085}),
        "../signal": ("time", PAPER | {"rho": 10}),
        "run": ("time", made["experiment"].given()),
        "rest": ("time", made["at_rest"].given()),
        "map": (
            "map-plot",
            {"view": "map", "map.colour": "verdict", **plane} | made["experiment"].given(),
        ),
        "equations": ("time", typed | {"observe": "x", "noise": 0.02, "editor.open": 1}),
        "fit": ("fit-curve", typed | {"view": "data"}),
    }
    measurements = to_csv(["t", "x"], zip(made["t"].tolist(), made["x"].tolist(), strict=True))
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as web:
        for name, (plot, address) in views.items():
            page = web.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{server.url}#{urlencode({'v': 2, **_linked(address)})}")
            if name == "fit":
                path = Path(folder) / "brusselator.csv"
                path.write_text(measurements)
                with page.expect_file_chooser() as chooser:
                    page.get_by_role("button", name="Choose").first.click()
                chooser.value.set_files(path)
            wait_for_picture(page, plot)
            page.screenshot(path=TUTORIAL.with_suffix("") / f"{name}.png")
            page.close()


if __name__ == "__main__":
    main()
