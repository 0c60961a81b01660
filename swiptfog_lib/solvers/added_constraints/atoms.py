"""Each of CVXPY's functions (its "atoms") in a form that it translates rightly and well scaled.

CVXPY gives each nonlinear function auxiliary variables. In SI units those of (cycles)³ reach 1e21,
which no solver can hold beside a 1. With s the size of x, x³ = s³·(x/s)³ keeps them near 1.
"""

from functools import reduce
from typing import Any

import cvxpy as cp
import numpy as np

from ...validation import Array
from .trees import dense, is_nonlinear, name_of, real_form

# Homogeneous of degree one in all their arguments together, entry by entry.
ELEMENTWISE = {"abs", "maximum", "minimum", "kl_div", "rel_entr"}
# The degree of a homogeneous function in each of its arguments: f(s·x) = s^degree·f(x).
DEGREES = {"quad_over_lin": (2, -1), "MatrixFrac": (2, -1), "tr_inv": (-1,), "dotsort": (1, 1)}
DEGREES |= dict.fromkeys(("max", "min", "cummax", "cumsum", "sum_largest", "Pnorm", "norm1"), (1,))
DEGREES |= dict.fromkeys(("norm_inf", "lambda_max", "lambda_sum_largest", "sigma_max"), (1,))
DEGREES |= {"normNuc": (1,)}
# These have no scaling rule, and are passed on as they are.
UNSCALED = {"log1p", "logistic", "xexp", "log_sum_exp", "von_neumann_entr"}


def positive(sizes: Any) -> Array:
    """Absolute values, with the largest of them in place of each zero or non-finite one."""
    sizes = np.nan_to_num(np.abs(sizes), posinf=0)
    return np.where(sizes > 0, sizes, sizes.max(initial=0) or 1.0)


def needs_scaling(node: Any) -> bool:
    """Whether CVXPY adds auxiliary variables for the node, as it also does for a running sum."""
    return is_nonlinear(node) or name_of(node) == "cumsum"


def constant(value: Any) -> Any:
    """A CVXPY constant. CVXPY would drop a real part below 1e-5 beside a larger imaginary one."""
    whole = cp.Constant(value)
    return cp.Constant(value.real) + 1j * value.imag if whole.is_imag() else whole


def rebuilt(atom: Any, args: list[Any], extra: list[Any]) -> Any:
    """``atom(*args)``, in other terms where CVXPY would fail on it or mistranslate it.

    Any constraints that the new form needs are appended to `extra`.
    """
    name, x = name_of(atom), args[0]
    if name == "divide":
        return cp.multiply(constant(1 / dense(args[1].value)), x)
    if name == "diagonal":  # CVXPY would give it a second axis, and stack it wrongly.
        return cp.vec(atom.copy(args), order="C")
    if name == "Pnorm" and atom.p < 1:
        # In a complex problem CVXPY would take |x|, which is not concave. These are the usual
        # cones for t ≤ (Σ xᵖ)^(1/p).
        x, t, r, p = cp.vec(x, order="C"), cp.Variable(), cp.Variable(x.size), float(atom.p)
        ts = t * np.ones(x.size)
        cone = cp.PowCone3D(x, ts, r, p) if p > 0 else cp.PowCone3D(x, r, ts, p / (p - 1))
        extra += [cone, cp.sum(r) == t]
        return cp.reshape(t, atom.shape, order="C")
    if not x.is_complex():
        return x if name == "real" else 0 * x if name == "imag" else atom.copy(args)
    if name == "tr_inv":
        return cp.real(cp.matrix_frac(np.eye(x.shape[0]), x))
    if name == "lambda_sum_largest":
        whole = cp.symmetric_wrap(real_form(x)) if atom.args[0].is_hermitian() else real_form(x)
        return cp.lambda_sum_largest(whole, 2 * atom.k) / 2
    if name == "quad_over_lin" and (atom.axis is not None or x.is_imag()):
        return atom.copy([cp.abs(x), args[1]])
    return atom.copy(args)


def scaled(atom: Any, args: list[Any], values: list[Any], extra: list[Any]) -> Any:
    """``atom(*args)``, written with arguments near 1.

    Parameters
    ----------
    atom : cvxpy.Expression
        A node for which `needs_scaling` holds.
    args : list of cvxpy.Expression
        The arguments to give it.
    values : list of array_like
        For each argument, its values at a few points, which are the first axis.
    extra : list
        As in `rebuilt`.

    Raises
    ------
    NotImplementedError
        For a function that CVXPY only approximates, such as ``quantum_rel_entr``, and for any
        that is not known here. An approximation could pass the test in `translation`.
    """
    name, x = name_of(atom), args[0]
    sizes = [np.nan_to_num(np.fmax.reduce(np.abs(seen)), posinf=0) for seen in values]
    size = positive(sizes[0])
    if name in ELEMENTWISE:
        size = positive(reduce(np.maximum, sizes))
        return cp.multiply(size, atom.copy([arg / size for arg in args]))
    if name == "QuadForm":
        unit = positive(matrix := dense(args[1].value) * np.outer(size, size)).max()
        return unit * atom.copy([x / size, cp.Constant(matrix / unit)])
    if name in DEGREES:
        axis = getattr(atom, "axis", None)
        units = [size.max(axis, keepdims=axis is not None), *(positive(s).max() for s in sizes[1:])]
        factor = reduce(np.multiply, map(np.power, units, DEGREES[name]))
        factor = factor.reshape(atom.shape) if factor.size == atom.size else factor
        args = [arg / unit for arg, unit in zip(args, units, strict=True)]
        return cp.multiply(factor, rebuilt(atom, args, extra))
    if name == "Power":
        # `approx` uses second-order cones, which are solved more accurately than a power cone. But
        # it rounds the exponent to a fraction, so it is only for exponents that are simple ones.
        p = float(atom.p.value)
        simple = any(abs(p * n - round(p * n)) < 1e-13 and abs(p * n) < 900 for n in range(1, 101))
        return cp.multiply(size**p, cp.power(x / size, p, approx=simple))
    if name == "GeoMean":
        return cp.multiply(atom.copy([cp.Constant(size)]).value, atom.copy([x / size]))
    if name == "log":
        return np.log(size) + cp.log(x / size)
    if name == "log1p" and size.max() > 1:
        return np.log1p(size) + cp.log((1 + x) / (1 + size))
    if name == "log_det":
        root = np.sqrt(size.diagonal())
        return 2 * np.log(root).sum() + cp.log_det(x / np.outer(root, root))
    if name == "entr":
        return cp.multiply(size, cp.entr(x / size)) - cp.multiply(np.log(size), x)
    if name == "exp":
        shift = np.nan_to_num(np.fmax.reduce(values[0])).clip(-600, 600)
        return cp.multiply(np.exp(shift), cp.exp(x - shift))
    if name == "huber":
        # A threshold far above the argument spoils the scaling, and lowering it only relaxes.
        return size.max() ** 2 * cp.huber(x / size.max(), min(atom.M.value / size.max(), 1e3))
    if name not in UNSCALED or getattr(atom, "quad_approx", None):
        raise NotImplementedError(f"no exact conic form of {type(atom).__name__} is known")
    return atom.copy(args)
