"""Every number that was chosen for the inference, each with its reason.

A number that follows from a formula, or that belongs to a cited algorithm, stays beside that.
"""

from typing import Final, NamedTuple

# What counts as evidence. Changing one of these changes what a fit claims.

EVIDENCE: Final = 10.0
"""A difference in −2·ln(likelihood) that is very strong evidence, on the scale of Kass and Raftery,
"Bayes factors" (1995). A departure from the plain model must gain this much, and an optimum that
loses by more is ruled out."""

CONFIDENCE: Final = 0.95
"""The level of an interval."""

AS_WELL: Final = 3.841
"""The χ² of one degree of freedom at that level. A model or an optimum whose criterion is higher by
less lies within the interval."""

PRIOR_WIDTH: Final = 10.0
"""The prior of a parameter or an initial condition is this many times its size: so wide that it
moves no estimate, yet finite, so that a non-identifiable one has a number."""

UNDETERMINED: Final = 0.5
"""A standard error above this share of its parameter cannot tell it from 0."""

SMALL_ERROR: Final = 0.05
"""An error that one would overlook. It is the least prior of a calibration error that was not
detected, once another was. A fit whose systematic error is larger is tried in other units too."""

MOST_SYSTEMATIC: Final = 0.1
"""A fit whose systematic error is a larger share of a parameter is not believed. Its interval would
reach a fifth to each side, and rest on a misfit that we cannot explain."""

MOST_REJECTED: Final = 0.15
"""A fit that leaves out a larger share of the values has not explained the record."""

REFERENCE_NOISE: Final = 1e-3
"""The noise of a good instrument, as a share of the signal. What is undetermined even then counts
as non-identifiable. On cleaner data, rounding error could pass for information."""

LINKED: Final = 0.3
"""Undetermined unknowns with a higher correlation form one combination. Those that are each
undetermined on their own have next to none."""

MOVES_WITH: Final = 0.99
"""An unknown that is correlated more highly with an undetermined one is named as its partner."""

GUESS_FACTOR: Final = 3.0
"""A guess is taken to be within this factor of its parameter, 19 times in 20."""

POOLED_VALUES: Final = 2.0
"""A column's own level of noise is drawn toward the others' with the weight of this many values.
Without that, a fit could pass through every value of one short column and call it free of noise."""

SOLVER_ODDS: Final = 0.1
"""The prior odds that a series was simulated by an adaptive solver at its default tolerance."""

SOLVER_STRENGTH: Final = (0.5, 0.35)
"""The mean and the standard deviation of such a solver's error, as a share of what is predicted for
it. They were measured on series from `solve_ivp`, whose interpolation hides part of the error."""

# Accuracy. These are tight enough to change no digit that is reported.

CONVERGED: Final = 0.05
"""A step of this many standard errors ends an optimisation. The integrator's error is held to the
same share of the noise, summed over all the values."""

NEGLIGIBLE: Final = 1e-5
"""A misfit below this share of the signal is that of printed digits or of a good solver. No
optional term is sought for it."""

ROUNDING: Final = 1e-11
"""Noise below this share of the signal cannot be told from rounding error."""

WIDEST_PRIOR: Final = 1e5
"""In standard deviations of the noise. Under a wider prior the smoother loses its digits."""

LINEAR: Final = 0.01
"""Over this share of their sizes the equations are linear in their parameters. A likelihood that is
no wider needs no profile, and a change that is no larger is no other answer."""

LOOSEST_TOLERANCE: Final = 1e-4
"""Of the implicit solver. A looser one saves few steps, and makes the likelihood rough."""

EXPLICIT_STEPS: Final = 256
"""With more steps than this for each row, RK4 is slower than the implicit solver."""

TANGENTS_A_PERIOD: Final = 160
"""A Jacobian by so many steps of RK4 is right to about 1e-3, however many the state takes."""

PROCESS_NOISES: Final = (0.0, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e2, 1e4, 1e6)
"""The variances of process noise that are tried, over one row and in variances of the noise. The
likelihood changes little from one decade to the next."""

MOST_CORRELATED: Final = 0.99
"""Noise with a longer memory from row to row is an offset or a drift, which have other terms."""

# The search. These decide how long it takes and how often it succeeds. What it finds is judged by
# the criterion alone.


class Effort(NamedTuple):
    """Of one optimisation."""

    steps: int
    """At most."""
    tolerance: float
    """A step of this many standard errors ends it."""


GLANCE: Final = Effort(3, 1.0)
"""Enough to tell a promising start from a hopeless one."""

ROUGH: Final = Effort(13, 1.0)
"""Enough to rank local optima."""

FAIR: Final = Effort(20, 0.25)
"""Enough to know a sum of squares to a tenth of the noise's variance."""

FULL: Final = Effort(20, CONVERGED)
"""For what is reported. An optimisation that needs more steps is in the wrong valley."""

STARTS: Final = 24
"""The most starts in one search of the guesses."""

ROUNDS: Final = (1, 1, 3, 6, 12)
"""A first search tries them in batches of these sizes, so an easy fit is over after two."""

FARTHEST_GUESS: Final = 1e8
"""If those fail, twice as many more go up to this factor from the guess. It turns a rate per second
into one per year."""

UNIT_ROUNDS: Final = 4
"""A search in unknown units has this many rounds of `STARTS`, as few of its starts succeed."""

FOLLOWED: Final = 3
"""So many of a round's starts are followed to their optima."""

FOLLOWS: Final = 0.2
"""A trajectory that misses by less than this share of the signal plainly follows it."""

ASTRAY: Final = 0.4
"""One that misses by more has lost it. This is the usual limit for a forecast of chaos."""

NEAR_ZERO: Final = 0.1
"""Below this share of its guess, a parameter moves linearly and not by factors, so it can pass
through 0."""

SMOOTHING: Final = 0.1
"""The process noise with which a search begins. It makes the likelihood of chaos smooth."""

HALVINGS_A_PERIOD: Final = 5.0
"""The characteristic period of a series, in the time over which its autocorrelation halves. It is
6 for a sine wave, and 4 to 5 for the chaotic systems that were tried."""

WINDOW_PERIODS: Final = 7.5
"""A search takes this many characteristic periods. More have more local optima, and fewer do not
average the noise."""

WINDOW_ROWS: Final = 48
"""It takes at least this many rows, as sparse ones tell little."""

SEARCHED_WINDOWS: Final = (1, 0.6, 2, 0.6, 3)
"""While a long record is not explained, each refit searches so many of its latest windows. Short
and long ones fail for different reasons, so they take turns."""

ROWS_A_PERIOD: Final = 40
"""Denser rows than this add time and no shape, so a search thins them."""

STEPS_A_PERIOD: Final = 64
"""Of RK4, in a search of a system that knows its period. The error is then far below `FOLLOWS`."""

SHORT: Final = 150
"""A record of so few rows costs little however it is treated. It is searched whole, and always by
the implicit solver, which suits any parameters."""

CHAOTIC: Final = 8.0
"""After this many e-foldings of an error, only one trajectory fits, so no other is sought."""

HOPS: Final = (0.2, 0.3, 0.5)
"""Other optima are also sought along the profile, after these steps in the logarithm. Those that
share a valley with the best lie within a factor of three."""

MOST_TRIED: Final = 6
"""So many proposed models, or optima of an excerpt, are tried on all the rows. They come in the
order of their promise."""

MOST_ROWS: Final = 50_000
"""Terms are proposed from this many rows at most, which bounds their memory."""

MOST_WORK: Final = 400_000
"""In rows × variables² × passes. Beyond it a profile or a band would take longer than the fit, and
the likelihood of so many values is quadratic."""

AROUND: Final = 3
"""So many rows to each side of an outlier are left out with it, since a trajectory bends toward it
there."""

# The extended Kalman filter, which only finds where an optimisation starts.

ASSUMED_NOISES: Final = (0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.003)
"""The noise that it assumes in each pass of a search, as a share of the signal. At first it acts
like nudging, which is hard to throw off."""

OVERCONFIDENT: Final = 3.0
"""The passes end when the innovations have this many times the variance that it expected."""

MODEL_ERROR: Final = 2.4
"""The variance of the equations' error that it assumes over one period, in that of the noise."""

CURVATURE: Final = 12.0
"""What a linearised flow leaves out in one period: this many times the square of the state's
variance, all relative to the variables' sizes."""

LOST: Final = 30.0
"""A squared innovation of this many variances is blamed on the state, and not on the constants."""

LARGEST_CHANGE: Final = 1.45
"""No constant changes by a larger factor at one row, so one bad row cannot wreck it."""

FARTHEST: Final = 100.0
"""A state so many of its sizes from the usual has blown up."""

# The diagnostics, which decide nothing.

SEEN_SHARE: Final = 0.7
"""Forecasts rest on this share of the rows, and are compared with the rest."""

FORECASTS: Final = 9
"""Their number. It is odd, so one of them is the median."""

FORECAST_PERIODS: Final = 20
"""Their length. No forecast of chaos from noisy data holds for so long."""

WINDOWS: Final = 8
"""The most windows whose estimates are compared. More would each be too uncertain."""

WINDOW_VALUES: Final = 12
"""A window has at least so many values for each unknown, and two periods."""

REFITTED_ROWS: Final = 4000
"""A diagnostic takes at most so many rows, so that it adds little to the time of a long fit."""

SHORTEST_SEGMENT: Final = (0.4, 2.7)
"""In periods, and in values for each initial condition. Any equations follow a shorter one."""

POINTS_A_PERIOD: Final = 80
"""A curve is drawn through so many points, and a short record through those of a whole window."""

BAND_DRAWS: Final = 200
"""So many draws give the width of a curve's band to 5%."""

MOST_DRAWN: Final = 6_000_000
"""The most numbers in a curve or in the draws of its band, which bounds their memory."""
