"""Every function in CVXPY's list of atoms, applied to real and complex expressions of a model.

`VECTOR` and `MATRIX` map a name, with an optional remark after a space, to a function of one
argument. `NOT_CONVEX` lists the atoms that CVXPY's rules never allow in a convex constraint.
"""

import cvxpy as cp
import numpy as np

MIX = np.array([[2.0, 0.5, 0.0], [0.5, 1.0, -0.3], [0.0, -0.3, 1.5]])
HERMITIAN = MIX + 0.2j * (np.eye(3, k=1) - np.eye(3, k=-1))
WEIGHTS = np.array([1.0, 0.5, 2.0])


def by_name(names):
    return {name: getattr(cp, name) for name in names.split()}


VECTOR = by_name(
    "abs conj cummax cumsum deep_flatten diag diff entr exp geo_mean harmonic_mean huber imag "
    "inv_pos inv_prod log log1p log_sum_exp loggamma logistic max mean min neg norm "
    "norm1 norm2 norm_inf pos ptp real sqrt square squeeze std sum sum_squares tv var "
    "vec_to_upper_tri"
) | {
    "broadcast_to": lambda x: cp.broadcast_to(x, (2, 3)),
    "concatenate": lambda x: cp.concatenate([x, 2 * x]),
    "conv": lambda x: cp.conv(WEIGHTS, x),
    "convolve": lambda x: cp.convolve(WEIGHTS, x),
    "cvar": lambda x: cp.cvar(x, 0.5),
    "dotsort": lambda x: cp.dotsort(x, WEIGHTS),
    "einsum": lambda x: cp.einsum("ij,j->i", MIX, x),
    "geo_mean weighted": lambda x: cp.geo_mean(x, [1, 2, np.pi]),
    "hstack": lambda x: cp.hstack([x, 1]),
    "kl_div": lambda x: cp.kl_div(x, WEIGHTS),
    "log_normcdf": lambda x: cp.log_normcdf(x - 3),
    "matmul": lambda x: cp.matmul(HERMITIAN, x),
    "matrix_frac": lambda x: cp.matrix_frac(x, MIX),
    "matrix_frac Hermitian": lambda x: cp.matrix_frac(x, HERMITIAN),
    "maximum": lambda x: cp.maximum(x, x[::-1]),
    "minimum": lambda x: cp.minimum(x, x[::-1]),
    "multiply": lambda x: cp.multiply(WEIGHTS, x),
    "outer": lambda x: cp.outer(WEIGHTS, x),
    "pnorm": lambda x: cp.pnorm(x, 3),
    "pnorm concave": lambda x: cp.pnorm(x, 0.5),
    "pnorm exact": lambda x: cp.pnorm(x, np.e, approx=False),
    "power": lambda x: cp.power(x, np.e),
    "promote": lambda x: cp.promote(x[0], (2,)),
    "quad_form": lambda x: cp.quad_form(x, MIX),
    "quad_form Hermitian": lambda x: cp.quad_form(x, HERMITIAN),
    "quad_over_lin": lambda x: cp.quad_over_lin(x, cp.real(x[0]) + 20),
    "rel_entr": lambda x: cp.rel_entr(x, x[::-1]),
    "scalar_product": lambda x: cp.scalar_product(HERMITIAN[0], x),
    "scalene": lambda x: cp.scalene(x - 1, 2, 3),
    "stack": lambda x: cp.stack([x, 2 * x]),
    "sum_largest": lambda x: cp.sum_largest(x, 2),
    "sum_smallest": lambda x: cp.sum_smallest(x, 2),
    "vdot": lambda x: cp.vdot(x, HERMITIAN[0]),
    "vstack": lambda x: cp.vstack([x, 2 * x]),
    "xexp": lambda x: cp.xexp(cp.abs(x)),
}
MATRIX = by_name(
    "hermitian_wrap lambda_max lambda_min log_det mixed_norm normNuc psd_wrap sigma_max "
    "skew_symmetric_wrap symmetric_wrap tr_inv trace transpose upper_tri von_neumann_entr"
) | {
    "bmat": lambda X: cp.bmat([[X, 2 * X]]),
    "cummax axis": lambda X: cp.cummax(X, axis=1),
    "cumsum axis": lambda X: cp.cumsum(X, axis=1),
    "kron": lambda X: cp.kron(HERMITIAN[:2, :2], X),
    "lambda_sum_largest": lambda X: cp.lambda_sum_largest(X, 2),
    "lambda_sum_smallest": lambda X: cp.lambda_sum_smallest(X, 2),
    "log_sum_exp axis": lambda X: cp.log_sum_exp(X[:2], axis=1),
    "matrix_frac matrix": lambda X: cp.real(cp.matrix_frac(WEIGHTS, X)),
    "matrix_frac complex vector": lambda X: cp.real(cp.matrix_frac(HERMITIAN[1], X)),
    "matrix_frac two columns": lambda X: cp.real(cp.matrix_frac(HERMITIAN[:, :2], X)),
    "max axis": lambda X: cp.max(X[:2], axis=0),
    "moveaxis": lambda X: cp.moveaxis(X, [0], [1]),
    "norm axis": lambda X: cp.norm(X[:2], 2, axis=1),
    "norm Frobenius": lambda X: cp.norm(X, "fro"),
    "norm1 axis": lambda X: cp.norm1(X[:2], axis=0),
    "norm_inf axis": lambda X: cp.norm_inf(X[:2], axis=1),
    "normNuc wide": lambda X: cp.normNuc(X[:2]),
    "partial_trace": lambda X: cp.partial_trace(X, (3, 1), 1),
    "partial_transpose": lambda X: cp.partial_transpose(X, (3, 1), 0),
    "permute_dims": lambda X: cp.permute_dims(X, [1, 0]),
    "quantum_cond_entr": lambda X: cp.quantum_cond_entr(cp.hermitian_wrap(X[:2, :2]), (2, 1), 0),
    "quantum_rel_entr": lambda X: cp.quantum_rel_entr(cp.hermitian_wrap(X[:2, :2]), MIX[:2, :2]),
    "reshape": lambda X: cp.reshape(X, (1, 9), order="F"),
    "sigma_max wide": lambda X: cp.sigma_max(X[:2]),
    "std axis": lambda X: cp.std(X[:2], axis=0),
    "sum axis": lambda X: cp.sum(X, axis=0, keepdims=True),
    "sum_largest axis": lambda X: cp.sum_largest(X[:2], 2, axis=1),
    "sum_squares axis 0": lambda X: cp.sum_squares(X[:2], axis=0),
    "sum_squares axis 1": lambda X: cp.sum_squares(X[:2], axis=1, keepdims=True),
    "sum_squares matrix": cp.sum_squares,
    "swapaxes": lambda X: cp.swapaxes(X, 0, 1),
    "tv matrix": cp.tv,
    "var axis": lambda X: cp.var(X[:2], axis=1),
    "vec": lambda X: cp.vec(X, order="C"),
}
NOT_CONVEX = {
    *("ceil", "condition_number", "cumprod", "diff_pos", "dist_ratio", "eye_minus_inv", "floor"),
    *("gen_lambda_max", "gmatmul", "length", "one_minus_pos", "pf_eigenvalue", "prod"),
    *("resolvent", "sign"),
}


def arguments(model, name):
    """The kinds of argument for an atom. CVXPY treats the real part of a complex one apart."""
    S = model.covariance
    if name in VECTOR:
        return {"real": model.antenna_power, "real part": cp.real(cp.diag(S)), "complex": S[0]}
    off_diagonal = 0.2 * model.antenna_power[0] * (1 - np.eye(3))
    real = cp.diag(model.antenna_power) + off_diagonal
    return {"real": real, "real part": cp.real(S), "complex": S}
