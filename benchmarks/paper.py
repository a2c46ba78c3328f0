"""`make paper`: writes docs/paper.md, with each figure drawn by the app itself."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

import numpy as np

from benchmarks.chromium import chromium
from benchmarks.server import ROOT, Server
from benchmarks.tables import table
from lorenz_core import Experiment, Status, preset, run
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.paper.table_one import HEADER, table_one
from lorenz_core.paper.theorem import conditions
from lorenz_core.support.words import show
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.presets import MAP_PRESETS
from lorenz_core.sweeps.survey import Survey
from lorenz_core.twin.description.presets import PRESETS

DOCS = ROOT / "docs"

INTRODUCTION = """# Beside the paper

Each figure and table of Carlson et al. (2021), with what Lorenz Lab gets. `make paper` computes
every number and picture here, and writes this page from `benchmarks/paper.py`. The paper's own
pictures are not reproduced. [Methods](methods.md) lists where the algorithms differ.
"""


class Picture(NamedTuple):
    name: str
    address: dict[str, Any]
    plot: str


class Section(NamedTuple):
    title: str
    theirs: str
    ours: str
    differences: str
    pictures: tuple[Picture, ...] = ()
    table: str = ""


def _map(name: str) -> tuple[Picture, dict[str, str]]:
    """Its picture, and the shares that recover where P± are stable and unstable."""
    chosen = MAP_PRESETS[name]
    outcomes = [o for _, _, o in Survey(Experiment(**chosen.settings), Plane(**chosen.plane)).run()]
    good = Status.RECOVERED
    shares = {
        word: f"{np.mean([o.status == good for o in outcomes if o.stable is stable]):.0%}"
        for word, stable in (("stable", True), ("unstable", False))
    }
    plane = {f"map.{key}": str(value).lower() for key, value in chosen.plane.items()}
    return Picture(name, {"view": "map", **chosen.settings, **plane}, "map-plot"), shares


def _continuous() -> Iterator[Section]:
    first, address = preset("figure-1"), PRESETS["figure-1"].settings | {"diagnostics.open": 1}
    far = run(first.replace(guess_offset=1000)).error.sigma
    yield Section(
        "Figure 1: σ from x",
        "From a guess 100 too high, σ is recovered to about 1e-13, and the errors of position "
        "and velocity stay under their bounds.",
        f"The error ends at {show(run(first).error.sigma, 1)}, and at {show(far, 1)} from a guess "
        "1,000 too high.",
        "The bounds are drawn outside their hypotheses "
        f"({conditions(diagnose(first, 0, 30))['mu1'].detail}). The paper leaves the absorbing "
        "ball open; ours is the classical one.",
        (Picture("figure-1", address, "diagnostic-plot"),),
    )
    yield Section(
        "Figure 2: the threshold",
        "A sketch of the line fitted to log|u|, under which an update is allowed.",
        "The second row, from the first time units of the same run.",
        "Ours is a real run. The line shown is the one in force at each update.",
        (Picture("figure-2", address | {"plot.from": 0, "plot.to": 6}, "diagnostic-plot"),),
    )
    yield Section(
        "Table 1: the smallest μ",
        "The smallest μ₁, in tens, that recovers σ is far below the μ_c that the proof needs.",
        "The same.",
        "Success is not monotone in μ₁, and chaos moves the entries by tens. The printed μ_c "
        "grows as (σ + ρ)⁴, so it cannot come from the paper's condition with the classical "
        "ball, which grows as (σ + ρ)².",
        table=table(HEADER, [entry.texts() for entry in table_one()]),
    )


def _maps() -> Iterator[Section]:
    (left, seen), (right, translated) = _map("figure-3"), _map("figure-3-right")
    yield Section(
        "Figure 3: σ over the (ρ, σ) plane",
        "Learning from x does poorly or fails exactly where P± are stable; there, translated z "
        "succeeds. It also shows each solution's period.",
        f"From x, {seen['unstable']} of the points with unstable P± reach 1e-5, and "
        f"{seen['stable']} of the stable ones. With translated z, {translated['stable']} of the "
        "stable points do.",
        "Stable P± do not always mean failure: the approach to them carries information, and the "
        "truth may stay on another attractor. There translated z fails, as it never sees rest. "
        "We also run it where P± are unstable.",
        (
            left,
            right,
            Picture("figure-3-regime", left.address | {"map.colour": "regime"}, "map-plot"),
        ),
    )
    planes = [_map(name) for name in MAP_PRESETS if name.startswith("figure-4")]
    yield Section(
        "Figure 4: two parameters at once",
        "Both parameters are recovered, except where a fixed point is stable.",
        "The table gives the share of cells that reach 1e-5.",
        "The paper's text gives no ranges for these planes, so they are ours. At ρ = 300, σ and "
        "β converge slowly or not at all for large σ, although P± are unstable. A shorter step "
        "helps, as it brings the implicit nudge nearer to a true μ of 10,000.",
        tuple(picture for picture, _ in planes),
        table(
            ("Plane", "P± unstable", "P± stable"),
            [
                (MAP_PRESETS[p.name].title, share["unstable"], share["stable"])
                for p, share in planes
            ],
        ),
    )


def _ends(**settings: Any) -> str:
    result = run(Experiment(**settings))
    return "diverged" if result.status == Status.DIVERGED else show(max(result.error), 1)


def _sparse() -> Iterator[Section]:
    subsets = ("x", "y", "z", "xy", "xz", "yz", "xyz")
    yield Section(
        "Figure 5: sparse observations",
        "With one observation in 500 steps, six sets of parameters converge; β from z alone does "
        "not.",
        "The same.",
        "The captions' gains are a tenth of the listing's; only the listing's give these curves.",
        (Picture("figure-5", {}, "time"),),
        table(("Observed", *subsets), [("Final error", *(_ends(observe=s) for s in subsets))]),
    )
    cases = [
        (0, 1e-5),
        (1e-5, 0),
        *((size, size) for size in (1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3)),
    ]
    rows = [
        (
            show(eps),
            show(eta),
            *(_ends(forcing=eps, noise=eta, as_published=p) for p in (True, False)),
        )
        for eps, eta in cases
    ]
    yield Section(
        "Figures 6 and 7: noise and forcing",
        "The errors fall as before, and level off at a height set by the noise and the forcing.",
        "The same. The table gives the final error for seed 0.",
        "As published, an update reads the noise-free truth, and the forcing is 1e4 times weaker "
        "than Euler–Maruyama's. At 1e-3 one early update divides by a small number, and blows up "
        "a few seeds, this one among them.",
        tuple(Picture(name, PRESETS[name].settings, "time") for name in ("figure-6", "figure-7")),
        table(("ε", "η", "As published", "From observations only"), rows),
    )


def _markdown(section: Section) -> str:
    pictures = " ".join(
        f'<img src="paper/{p.name}.png" alt="Our {p.name}" width="420">' for p in section.pictures
    )
    parts = (
        f"## {section.title}",
        f"- **The paper:** {section.theirs}\n- **Here:** {section.ours}\n- **Differences:** "
        f"{section.differences}",
        section.table,
        pictures,
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def main() -> None:
    sections = [*_continuous(), *_maps(), *_sparse()]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as web:
        for picture in (picture for section in sections for picture in section.pictures):
            page = web.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{server.url}#{urlencode(picture.address)}")
            page.wait_for_selector(f"#{picture.plot} .main-svg")
            page.wait_for_function("!document.querySelector('.job:not([data-state=idle])')")
            page.wait_for_timeout(1500)
            hidden = "#map-cursor, #variable, .plot-tools .button { display: none }"
            page.locator(f"#{picture.plot}").screenshot(
                path=DOCS / "paper" / f"{picture.name}.png", style=hidden
            )
            page.close()
    (DOCS / "paper.md").write_text("\n".join([INTRODUCTION, *map(_markdown, sections)]), "utf-8")


if __name__ == "__main__":
    main()
