"""Equations near the notation's limits. `edit` makes another text of the same size."""


def oscillators(edit: float = 0) -> str:
    """Kuramoto's model, in which each of 40 phases feels every other: 1,600 sines."""
    pulls = "+".join(f"sin(x{i}-x[j])" for i in range(1, 41))
    return f"x[1..40]'=1+[j]/40+k/40*({pulls})\npar k={1 + edit / 100}\ninit x[1..40]=[j]/7\n"


def powers(edit: float = 0) -> str:
    """Whole powers are multiplied out, so a short text makes megabytes of code."""
    terms = "+".join(f"(x{i}*x[j]/8)^15" for i in range(1, 20))
    return f"x[1..64]'=cos(t)-x[j]+c*({terms})\npar c={0.1 + edit / 1000}\ninit x[1..64]=[j]/70\n"


def widest(edit: float = 0) -> str:
    """Lorenz-96 with the most variables and the most parameters that a system may have."""
    names = [f"f{i}" for i in range(40)]
    values = ",".join(f"{name}={1 + i / 40 + edit / 1000}" for i, name in enumerate(names))
    ring = "x[1..64]'=(x[j+1]-x[j-2])*x[j-1]-x[j]+F"
    return f"{ring}\nF=({'+'.join(names)})/7.5\npar {values}\ninit x[1..64]=8+[j]/100\n"


WIDEST_MAP = {"x": "true.f0", "x_low": 0, "x_high": 2, "nx": 12}
WIDEST_MAP |= {"y": "true.f1", "y_low": 0, "y_high": 2, "ny": 8}
