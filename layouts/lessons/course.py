"""The words of the course's first and last pages, in Markdown. The lessons supply the rest."""

WHY = """
A model of the weather, an epidemic or an engine holds numbers that no instrument reads. These
**parameters** have to be inferred from what can be measured.

The usual way is to guess them, simulate, compare and guess again. Chaos spoils that: over a long
run, even the right guess parts from the data.

This course takes another way. A **copy** of the model runs beside the real system, and is nudged
toward each observation. The gap that remains says how to correct the guess, while the system runs.

The method is that of Carlson et al. (2021). The filter and Gauss–Newton nudging are not from
their paper.
"""

UPDATES = r"""
Nudge the copy toward what you observe, and read the gaps $u$, $v$ and $w$ that remain in $x$, $y$
and $z$. Each balances the push of one wrong parameter:

$$
\begin{aligned}
\tilde\sigma &\leftarrow \tilde\sigma - \frac{\mu_1 u}{\tilde y-\tilde x} \\[1ex]
\tilde\rho &\leftarrow \tilde\rho - \frac{\mu_2 v}{\tilde x} \\[1ex]
\tilde\beta &\leftarrow \tilde\beta + \frac{\mu_3 w}{\tilde z}
\end{aligned}
$$

This needs a copy that is locked on, and a denominator that is not zero.
"""
