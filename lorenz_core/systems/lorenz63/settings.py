"""The names of Lorenz-63, and the limits, sliders and help that were chosen for its settings."""

from lorenz_core.support.settings import Number, Setting

VARIABLES = "xyz"
PARAMETERS = ("sigma", "rho", "beta")
SYMBOLS = {"sigma": "σ", "rho": "ρ", "beta": "β"}


def _true(symbol: str, role: str, most: float, fine: tuple[float, float]) -> Number:
    text = f"The true {symbol}, {role}."
    return Number(symbol, text, 0, 1000, slider=(0.1, most), positive=True, fine=fine)


def _guess(symbol: str) -> Number:
    text = f"The value of {symbol} that the copy starts with."
    slider = 0.1, 2000
    return Number(f"{symbol}̃", text, 0, 1e5, slider, log=True, positive=True, fine=(1, 100))


def _start(label: str, whose: str) -> Number:
    return Number(label, f"Where {whose} starts.", -1e4, 1e4)


SETTINGS: dict[str, Setting] = {
    "sigma": _true("σ", "which sets how fast x follows y", 150, fine=(0.1, 15)),
    "rho": _true("ρ", "which sets how hard the system is driven", 300, fine=(20, 30)),
    "beta": _true("β", "which sets how fast z decays", 20, fine=(0.1, 5)),
    "guess_sigma": _guess("σ"),
    "guess_rho": _guess("ρ"),
    "guess_beta": _guess("β"),
    "start_x": _start("True x₀", "the truth's x"),
    "start_y": _start("True y₀", "the truth's y"),
    "start_z": _start("True z₀", "the truth's z"),
    "copy_x": _start("Copy x₀", "the copy's x"),
    "copy_y": _start("Copy y₀", "the copy's y"),
    "copy_z": _start("Copy z₀", "the copy's z"),
}
