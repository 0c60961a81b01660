"""The settings of the two iterative methods, passed as keywords to `solve_fot` and `solve_oot`."""

from dataclasses import dataclass

from ..validation import FRACTION, POSITIVE, one_of, real_number, whole_number


@dataclass(frozen=True, kw_only=True)
class PddOptions:
    """The constants of Algorithm 1, with the paper's values, and two iteration limits."""

    theta: float = 0.1  # θ: each penalty update multiplies c by this
    penalty: float = 0.1  # c⁽⁰⁾, s²/J; a smaller c penalises more
    multiplier: float = 1.0  # λ̃⁽⁰⁾, J/s
    initial_share: float = 1.0  # the first α
    tau: float = 1.0  # τ⁽⁰⁾; a violation up to Δ = τ^threshold_power leads to a dual update
    tau_decay: float = 0.6
    threshold_power: float = 1 / 6
    inner_tolerance: float = 1e-4  # ε₁, J
    outer_tolerance: float = 1e-6  # ε₂, s
    max_inner: int = 50
    max_outer: int = 200

    def __post_init__(self) -> None:
        for name in ("theta", "tau_decay", "initial_share"):
            real_number(name, getattr(self, name), FRACTION)
        for name in ("penalty", "tau", "threshold_power", "inner_tolerance", "outer_tolerance"):
            real_number(name, getattr(self, name), POSITIVE)
        real_number("multiplier", self.multiplier)
        whole_number("max_inner", self.max_inner, 1)
        whole_number("max_outer", self.max_outer, 1)


@dataclass(frozen=True, kw_only=True)
class DualOptions:
    """How the dual method updates its multipliers, and when it stops."""

    update: str = "ellipsoid"  # or "subgradient", which the paper suggests
    tolerance: float = 1e-4  # the certified relative gap at which to stop
    max_iterations: int = 20_000
    step: float = 0.5  # the first subgradient step, relative to the initial multipliers

    def __post_init__(self) -> None:
        one_of("update", self.update, ("ellipsoid", "subgradient"))
        real_number("tolerance", self.tolerance, FRACTION)
        whole_number("max_iterations", self.max_iterations, 1)
        real_number("step", self.step, POSITIVE)
