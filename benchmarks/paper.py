"""`make paper`: writes docs/paper.md, with each figure drawn by the app itself."""

import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from benchmarks.chromium import chromium, wait_for_picture
from benchmarks.server import ROOT, Server
from benchmarks.tables import table
from lorenz_core import Experiment, Status, SweepResult, preset, run
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.paper.table_one import HEADER, table_one
from lorenz_core.paper.theorem import conditions
from lorenz_core.support.words import show
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.presets import MAP_PRESETS
from lorenz_core.sweeps.sweep import SweepPlan
from lorenz_core.twin.description.presets import PRESETS

DOCS = ROOT / "docs"

INTRODUCTION = """# Beside the paper

This page sets each figure and table of Carlson et al. (2021) beside what Lorenz Lab gets for the
same experiment. `make paper` computes every number and picture, and writes the page. The paper's
own pictures are not reproduced.

[Methods](methods.md) explains the experiment, defines its [terms](methods.md#terms) and lists where
our algorithms differ. In short, a copy of Lorenz-63 is nudged toward observations of a simulated
truth, with gain μ, and learns the parameters σ, ρ and β. A parameter is recovered if it ends within
1e-5 of its true value. P± are the system's two non-zero fixed points.
"""


class Picture(NamedTuple):
    name: str
    address: dict[str, Any]
    plot: str
    width: int = 420


class Section(NamedTuple):
    title: str
    theirs: str
    ours: str
    differences: str
    pictures: tuple[Picture, ...] = ()
    table: str = ""


def _sweep(name: str) -> tuple[Picture, SweepResult]:
    chosen = MAP_PRESETS[name]
    result = SweepPlan(Experiment(**chosen.settings), Plane(**chosen.plane)).run()
    plane = {f"map.{key}": str(value).lower() for key, value in chosen.plane.items()}
    return Picture(name, {"view": "map", **chosen.settings, **plane}, "map-plot"), result


def _shares(result: SweepResult) -> dict[str, str]:
    """The shares that recover where P± are stable and unstable."""
    sides = {"stable": True, "unstable": False}
    return {word: f"{result.share_that_works(stable):.0%}" for word, stable in sides.items()}


def _map(name: str) -> tuple[Picture, dict[str, str]]:
    picture, result = _sweep(name)
    return picture, _shares(result)


def _three_ways() -> Section:
    picture, result = _sweep("figure-3-three-ways")
    maps = [result, *result.beside.values()]
    stable = sum(bool(cell.stable) for _, _, cell in result)
    rows = [(f"`{one.experiment.method}`", *_shares(one).values()) for one in maps]
    return Section(
        "Figure 3, three ways",
        "Only its own rule, `continuous`, is tried on this plane.",
        f"Two methods that are not from the paper get the same observations, at the first "
        f"{len(result.x)} of the points above. P± are stable at {stable} of them. The table gives "
        "the share at which σ is recovered.",
        "Nearly all of the failures in Figure 3 are the rule's: the information is there, and the "
        "filter finds it. The rule runs out of updates as the truth "
        "[spirals in](recovery.md#the-signal-fades). Least squares updates five times as often, "
        "goes on to a far smaller signal, and so recovers over twice as many stable points.",
        (picture._replace(width=840),),
        table(("Method", "P± stable", "P± unstable"), rows),
    )


def _continuous() -> Iterator[Section]:
    first, address = preset("figure-1"), PRESETS["figure-1"].settings | {"diagnostics.open": 1}
    far = run(first.replace(guess_offset=1000)).error.sigma
    yield Section(
        "Figure 1: σ from x",
        "From a guess that is 100 too high, σ is recovered to about 1e-13. The errors of the "
        "copy's position and velocity stay under the proved "
        "[bounds](methods.md#the-papers-bounds-section-41).",
        f"The error of σ ends at {show(run(first).error.sigma, 1)}, and at {show(far, 1)} from a "
        "guess that is 1,000 too high.",
        "The gain on x is too small for the proof of the bounds "
        f"({conditions(diagnose(first, 0, 30))['mu1'].detail}), but we draw them anyway. They "
        "depend on the radius of an absorbing ball, which the paper does not give; we use the "
        "classical radius.",
        (Picture("figure-1", address, "diagnostic-plot"),),
    )
    yield Section(
        "Figure 2: the threshold",
        "A sketch shows a line fitted to log|u|, where u is the copy's error in x. An update is "
        "allowed when the error falls under this line.",
        "The second row of the picture shows the error and the line at the start of Figure 1's "
        "run.",
        "Ours is a real run. Each line shown is the one that applied when its update was made.",
        (Picture("figure-2", address | {"plot.from": 0, "plot.to": 6}, "diagnostic-plot"),),
    )
    yield Section(
        "Table 1: the smallest μ",
        "The smallest gain μ₁ that recovers σ, tried in steps of ten, is far below the gain μ_c "
        "that the proof requires.",
        "We find the same. The table also gives the final error of σ at our smallest gain.",
        "A larger μ₁ does not always succeed where a smaller one does, and chaos shifts the "
        "entries by tens. The paper's μ_c grows as (σ + ρ)⁴. It cannot come from the paper's own "
        "condition with the classical radius, which gives growth as (σ + ρ)².",
        table=table(HEADER, [entry.texts() for entry in table_one()]),
    )


def _maps() -> Iterator[Section]:
    (left, seen), (right, translated) = _map("figure-3"), _map("figure-3-right")
    yield Section(
        "Figure 3: σ over the (ρ, σ) plane",
        "Learning σ from x does poorly or fails exactly where P± are stable. There it succeeds "
        "from translated z, which is z − σ − ρ. The figure also shows each solution's period.",
        f"From x, σ is recovered at {seen['unstable']} of the points where P± are unstable, and "
        f"at {seen['stable']} of those where they are stable. From translated z, it is recovered "
        f"at {translated['stable']} of the stable points.",
        "Stable P± do not always mean failure from x. The approach to them carries information, "
        "and the truth may stay on another attractor. In that case translated z fails, because "
        "it needs the truth to be at rest. We also run translated z where P± are unstable.",
        (
            left,
            right,
            Picture("figure-3-regime", left.address | {"map.colour": "regime"}, "map-plot"),
        ),
    )
    yield _three_ways()
    planes = [_map(name) for name in MAP_PRESETS if name.startswith("figure-4")]
    yield Section(
        "Figure 4: two parameters at once",
        "Both parameters are recovered, except where a fixed point is stable.",
        "For each pair of parameters, the table gives the share of points at which both are "
        "recovered.",
        "The paper's text gives no ranges for these planes, so we chose them. At ρ = 300 and "
        "large σ, the estimates of σ and β converge slowly or not at all, although P± are "
        "unstable. A shorter time step helps, because our implicit nudging then comes closer to "
        "the intended gain of 10,000.",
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
        "With one observation every 500 steps, the parameters converge for six of the seven "
        "choices of observed variables. From z alone, β does not converge.",
        "We find the same. The table gives the largest final error of a parameter.",
        "The gains in the paper's captions are a tenth of those in its program listing. Only the "
        "listing's gains give these curves.",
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
        "The errors fall as in Figure 5, then level off at a height set by the observation noise "
        "η and the random forcing ε.",
        "We find the same. The table gives the largest final error of a parameter, for random "
        "seed 0.",
        "As published, an update uses the noise-free truth, and the forcing is 1e4 times weaker "
        "than in the Euler–Maruyama scheme. The last column uses only the observations, and "
        "Euler–Maruyama forcing. At ε = η = 1e-3, one early update divides by a small number. "
        "This blows up the run for a few seeds, including seed 0 as published.",
        tuple(Picture(name, PRESETS[name].settings, "time") for name in ("figure-6", "figure-7")),
        table(("ε", "η", "As published", "From observations only"), rows),
    )


def _bullet(label: str, text: str) -> str:
    line = f"- **{label}:** {text}"
    return textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)


def _markdown(section: Section) -> str:
    pictures = "\n".join(
        f'<img src="paper/{p.name}.png" alt="Our {p.name}" width="{p.width}">'
        for p in section.pictures
    )
    parts = (
        f"## {section.title}",
        "\n".join(
            [
                _bullet("The paper", section.theirs),
                _bullet("Here", section.ours),
                _bullet("Differences", section.differences),
            ]
        ),
        section.table,
        pictures,
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def main() -> None:
    sections = [*_continuous(), *_maps(), *_sparse()]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as web:
        for picture in (picture for section in sections for picture in section.pictures):
            page = web.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(600_000)  # the filter's map takes a minute or more
            page.goto(f"{server.url}#{urlencode(picture.address)}")
            wait_for_picture(page, picture.plot)
            hidden = "#map-cursor, #variable, .plot-tools .button { display: none }"
            page.locator(f"#{picture.plot}").screenshot(
                path=DOCS / "paper" / f"{picture.name}.png", style=hidden
            )
            page.close()
    (DOCS / "paper.md").write_text("\n".join([INTRODUCTION, *map(_markdown, sections)]), "utf-8")


if __name__ == "__main__":
    main()
