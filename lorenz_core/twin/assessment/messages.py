"""The words for each reason code of a run. Every sentence of a verdict is made here."""

from collections.abc import Iterable, Mapping, Sequence
from types import SimpleNamespace

from lorenz_core.support.reason import Reason
from lorenz_core.support.words import counted, listed, show, show_small
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.experiment import Experiment

_MOST_NAMED = 6


def symbols(names: Iterable[str]) -> str:
    return ", ".join(map(symbol, names))


def _named(names: Iterable[str]) -> str:
    return listed([symbol(name) for name in names])


def _off_by(errors: Mapping[str, float], verb: str) -> str:
    """As in "σ is off by 0.2 and ρ by 3"."""
    parts: list[str] = []
    for name, error in list(errors.items())[:_MOST_NAMED]:
        joint = "by" if parts else f"{verb} off by"
        parts.append(f"{symbol(name)} {joint} {show(error, 2)}")
    if len(errors) > _MOST_NAMED:
        parts.append(f"{len(errors) - _MOST_NAMED} more are missed")
    return listed(parts)


def _misses(e: Experiment, errors: Mapping[str, float]) -> str:
    right = [name for name in e.learn if name not in errors]
    if not right:
        return _off_by(errors, "is")
    verb = "are" if len(right) > 1 else "is"
    return f"{_off_by(errors, 'is')}, while {_named(right)} {verb} recovered"


def combination_in_words(parameters: Sequence[str], variables: Sequence[str]) -> str:
    if variables:
        return f"{_named(parameters)} trades against the unobserved {_named(variables)}."
    return f"{_named(parameters)} trade against each other: only a combination shows."


def message(e: Experiment, reasons: Iterable[Reason]) -> str:
    return " ".join(sentence(e, each) for each in reasons)


def sentence(e: Experiment, why: Reason) -> str:
    """One sentence for one reason."""
    v = SimpleNamespace(**why.values)
    match why.code:
        # What happened.
        case "recovered":
            within = f"within {e.equations.tolerance_in_words} from t = {show(v.settled, 3)}"
            return f"Recovered {symbols(e.learn)} to {v.digits} digits; {within}."
        case "within_tolerance":
            return (
                f"Every learned parameter is within {e.equations.tolerance_in_words} of the truth."
            )
        case "right_from_the_start":
            return f"The guess for {symbols(e.learn)} was right from the start, and stayed so."
        case "guess_held" if v.errors:
            return f"The guess is held: {_misses(e, v.errors)}."
        case "guess_held":
            return "The guess is held on the truth."
        case "missed":
            return f"{_misses(e, v.errors)}."
        case "not_converged":
            return f"Did not converge: {_misses(e, v.errors)}."
        case "levelled_off":
            return f"The error levelled off: {_misses(e, v.errors)}."
        case "too_few_updates":
            return f"Time ran out after {_updates(v)}: {_misses(e, v.errors)}."
        case "still_falling":
            trend = f"The error was falling when time ran out at t = {show(v.t, 4)}"
            return f"{trend}: {_misses(e, v.errors)}."
        case "diverged":
            return f"Diverged at t = {show(v.t, 3)}."

        # What the observations allow.
        case "built_into_observations":
            return "This works because σ is built into what is observed, z − σ − ρ."
        case "determined":
            return f"The observations do determine {'them' if len(v.parameters) > 1 else 'it'}."
        case "bound_at_most":
            return f"These observations allow {_bound(v)} or better."
        case "near_bound":
            return f"That is about the best that these observations allow, {_bound(v)}."
        case "far_from_bound":
            return (
                f"These observations allow {_bound(v)}, which is {show(v.ratio, 2)} times closer."
            )
        case "second_optimum":
            values = [f"{symbol(name)} = {show(value, 3)}" for name, value in v.estimate.items()]
            return f"Another answer fits these observations as well: {', '.join(values)}."
        case "only_a_combination":
            return combination_in_words(v.parameters, v.variables)
        case "hidden_by_noise":
            shown = f"What these observations show of {_named(v.parameters)}"
            return f"{shown} is lost in their noise of {show(v.noise, 2)}."
        case "lost_to_rounding":
            shown = f"What these observations show of {_named(v.parameters)}, if anything,"
            return f"{shown} is lost in rounding error."
        case "hidden_by_any_noise":
            shown = f"These observations show {_named(v.parameters)}, but so faintly"
            them = "them" if len(v.parameters) > 1 else "it"
            return f"{shown} that noise of {show(v.noise, 2)} would hide {them}."

        # A floor that the noise does not set.
        case "floor_of_the_method":
            return "There is no noise, so this floor is the method's own."
        case "floor_without_noise":
            return f"The noise does not set this floor: without it the error is {show(v.error, 2)}."
        case "control_diverged":
            return f"Without the noise it does no better: it blows up at t = {show(v.t, 3)}."

        # Updates that were lost, and a truth at rest.
        case "small_denominators":
            count = f"{v.skipped:,} of {counted(v.updates, 'update')}"
            return f"In {count} a denominator was too near zero to divide by."
        case "signal_faded" if v.t:
            fell = f"|y − x| fell below {show_small(v.below)} for good at t = {show(v.t, 3)}"
            if v.t <= v.since:  # the updates were counted afresh only after that
                return f"{fell}."
            if v.updates or v.since:
                return f"{fell}, after {_updates(v)}."
            return f"{fell}, before any update."
        case "signal_faded":
            return f"|y − x| was below {show_small(v.below)} from the first observation on."
        case "few_fell_due" if v.updates:
            return f"Only {counted(v.updates, 'update')} fell due."
        case "few_fell_due":
            return "No update fell due."
        case "starts_at_rest":
            where = ", with every variable at 0," if v.at_zero else ""
            return f"The truth starts at rest{where} and never moves: give it another start."
        case "at_rest":
            assert e.regime
            clauses = [v.place, *(e.regime.hidden_at_rest[name] for name in v.hides)]
            return f"The truth has come to rest at {', '.join(clauses)}."
        case "not_at_rest":
            return f"The truth ends {show(v.distance, 2)} away from {v.place}."
        case "needs_rest":
            where = f"The truth ends {show(v.distance, 2)} away from {v.place}"
            return f"{where}; this method reads σ only at rest on P±."

        # What the events did.
        case "truth_changed":
            return f"The truth last changed at t = {show(v.t, 4)}."
        case "nudging_off":
            return f"Nudging is off from t = {show(v.t, 4)}."

        # The cause of a blow-up.
        case "truth_blew_up":
            return f"The truth itself blows up with a step of {show(v.dt)}."
        case "truth_is_singular":
            finer = f"with a step of {show(v.finer_dt, 2)} too"
            return f"The truth itself blows up near t = {show(v.t, 3)}, {finer}."
        case "stiff_equations":
            finer = f"with {show(v.finer_dt, 2)} the truth does not blow up there"
            return f"The equations are too stiff for a step of {show(v.dt)}: {finer}."
        case "undefined_rate":
            return f"The equation for {symbol(v.variable)} {v.cause} at t = {show(v.t, 3)}."
        case "undefined_output":
            return f"The observed quantity {v.output} {v.cause}."
        case "nudge_overshoots":
            return (
                f"μ·dt is {show(v.mu_dt, 3)}; above 2, a nudge leaves a larger error than it found."
            )
        case "bad_updates":
            return f"After {_updates(v)}, {_off_by(v.errors, 'was')}."
        case "negative_decay_rate":
            estimates = listed([f"{symbol(name)}̃" for name in v.parameters])
            return f"That left {estimates} below zero, which turns a decay into growth."
        case "stiff_guess":
            guess = f"{symbol(v.parameter)}̃ = {show(v.guess, 3)}"
            return f"The guess {guess} is too stiff for a step of {show(v.dt)}."
        case "copy_blew_up" if v.updates or v.since:
            return "The copy blew up."
        case "copy_blew_up":
            return "The copy blew up before any update."
    raise ValueError(f"There are no words for the reason {why.code!r}.")


def _updates(v: SimpleNamespace) -> str:
    """They are counted afresh after some events."""
    since = f" since t = {show(v.since, 4)}" if v.since else ""
    return f"{counted(v.updates, 'update')}{since}"


def _bound(v: SimpleNamespace) -> str:
    return f"{symbol(v.parameter)} ± {show(v.stderr, 2)}"
