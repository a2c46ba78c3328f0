"""`python -m benchmarks.tables` writes the docs' tables of settings from their declarations."""

import re
from collections.abc import Iterable, Sequence

from benchmarks.server import ROOT
from callbacks.config import Config
from lorenz_core import Experiment
from lorenz_core.support.settings import Number
from lorenz_core.support.words import show

_EXPLAINED = {"system": "see [systems](systems.md)", "events": "see [events](#events)"}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return show(value)
    return (",".join(value) if isinstance(value, tuple) else str(value)) or "none"


def settings() -> str:
    models, rows = (Experiment(), Experiment(method="continuous")), []
    for name, setting in Experiment.declared().items():
        values = ", ".join(getattr(setting, "options", ("true", "false")))
        values = _EXPLAINED.get(name, values)
        if isinstance(setting, Number):
            values = f"{'over ' * setting.positive}{show(setting.low)} to {show(setting.high, 10)}"
        defaults = [_text(getattr(e, name)) for e in models]
        rows.append((f"`{name}`", "; ".join(dict.fromkeys(defaults)), values, setting.help))
    return table(("Setting", "Default", "Values", "Meaning"), rows)


def variables() -> str:
    defaults = Config(cache_dir="the user's cache folder")
    texts = {"memory_mb": "the container's or the machine's"}
    rows = [
        (
            f"`{Config.variable(name)}`",
            _text(texts.get(name, getattr(defaults, name))),
            setting.help,
        )
        for name, setting in Config.declared().items()
    ]
    return table(("Variable", "Default", "Meaning"), rows)


PAGES = {"reference.md": settings, "server.md": variables}

if __name__ == "__main__":
    for page, make in PAGES.items():
        path = ROOT / "docs" / page
        before, mark, rest = re.split(r"(<!-- (?!end)\w+ -->\n)", path.read_text("utf-8"))
        path.write_text(
            f"{before}{mark}\n{make()}\n\n{rest[rest.index('<!-- end -->') :]}", "utf-8"
        )
