"""Not from the paper: nudging that learns any parameter of any system.

Newey, Whitehead and Carlson (arXiv 2411.13561) read the paper's update as a Newton step. This
one carries the exact sensitivities W = ∂v/∂θ of the nudged copy v. With τ the lag at which the
observations' autocorrelation halves:

    at each observation   e = y − Hv,  ψ = HW;  v += g·Hᵀe,  W −= g·Hᵀψ
    every 4τ              θ += δ,  v += Wδ,  for the δ of `marquardt`

No one gain g suits every system, so three copies run, and the one that misses least is shown.
All three gains rise if even the firmest copy does not lock on.

`kernel.py` has these steps, and `estimator.py` sets up its arrays.
"""
