"""The labs' masters, and the mistakes that the tests write into their solutions."""

import re
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[2]
MASTERS = sorted(ROOT.glob("instructor/source/*/*.ipynb"))
STUDENT_COPIES = [ROOT / "notebooks" / "labs" / master.name for master in MASTERS]


def read(path):
    return nbformat.read(path, as_version=4)


def cells(notebook, kind):
    """The cells of one kind, "answer" or "task", by their task's number."""
    named = (
        (cell.metadata.get("nbgrader", {}).get("grade_id", ""), cell) for cell in notebook.cells
    )
    return {
        name.removeprefix(f"{kind}-").replace("-", "."): cell
        for name, cell in named
        if name.startswith(f"{kind}-")
    }


SOLUTIONS = {
    task: cell.source for path in MASTERS for task, cell in cells(read(path), "answer").items()
}
POINTS = {
    task: cell.metadata.nbgrader.points
    for path in MASTERS
    for task, cell in cells(read(path), "task").items()
}

SEEDS = {
    task: int(re.search(r"seed=(\d+)", cell.source)[1])
    for path in MASTERS
    for task, cell in cells(read(path), "task").items()
}
SETUPS = [next(c.source for c in read(path).cells if c.cell_type == "code") for path in MASTERS]


def function_name(task):
    return re.match(r"def (\w+)", SOLUTIONS[task])[1]


def student(task, source=None):
    """A task's function from `source`, in a notebook whose other answers are right."""
    notebook = {}
    exec(SETUPS[int(task[0]) - 1].replace("sf.plots.use_style()", ""), notebook)
    for each in [*(s for name, s in SOLUTIONS.items() if name[0] == task[0]), source or ""]:
        exec(each, notebook)
    return notebook[function_name(task)]


def edited(task, right, wrong):
    assert right in SOLUTIONS[task], f"the solution of task {task} has no {right!r}"
    return SOLUTIONS[task].replace(right, wrong)


# The task, a piece of its solution, what a student might write there, and what they should be told.
MISTAKES = [
    ("1.1", "np.log2", "np.log", "that is ln"),
    ("1.1", "10 ** (noise_figure_db / 10)", "noise_figure_db", "Make it linear"),
    ("1.1", "noise_figure_db / 10", "noise_figure_db / 20", "not 10^(dB/20)"),
    ("1.1", "g.conj() @ beams", "g @ beams", "conjugate in gᴴw"),
    ("1.1", " + leak", "", "Λ interferes"),
    ("1.1", " - wanted", "", "own beam"),
    ("1.1", " / 1e6", "", "asks for Mbit/s"),
    ("1.1", "* scenario.bandwidth * ", "* ", "is a density"),
    ("1.2", "p * t_u", "p", "t_u is missing: p is in watts"),
    ("1.2", "(width * t_u)", "width", "missing in the exponent"),
    ("1.2", "2 ** (bits", "np.e ** (bits", "base 2"),
    ("1.2", "np.abs(u)", "np.abs(h)", "eh_uplink"),
    ("1.2", "(h.conj() @ total) * h", "(h @ total) * h.conj()", "conjugate"),
    ("1.2", "10 * np.log10", "20 * np.log10", "not 20·log"),
    ("1.2", "np.where(bits > 0, alpha, 1)", "alpha", "0 J"),
    ("1.3", "directions = g /", "directions = g.conj() /", "conjugate"),
    ("1.3", "10 ** (scenario", "10 * (scenario", "Make it linear"),
    ("1.3", "equations = -gains", "equations = 0 * gains", "interfere as well"),
    ("1.3", "np.sqrt(powers)", "powers", "√p"),
    (
        "1.3",
        "(powers <= 0).any():\n        return None",
        "True:\n        powers = abs(powers)",
        "None",
    ),
    ("1.3", ".any()", ".all()", "One negative power is enough"),
    ("1.3", "(powers <= 0).any()", "powers[0] <= 0 or powers[-1] <= 0", "One negative"),
    ("1.3", "(powers <= 0).any()", "powers.sum() <= 0", "One negative"),
    ("1.3", "(powers <= 0).any()", "np.linalg.det(equations) <= 0", "One negative"),
    ("1.4", "receivers.conj()", "receivers", "conjugate"),
    ("1.4", "channels.id_downlink, protected", "channels.id_downlink", "protected receiver 0"),
    ("1.4", "10 ** (scenario", "10 * (scenario", "Make it linear"),
    (
        "1.4",
        "np.linalg.pinv(receivers.conj())",
        "np.linalg.inv(np.vstack([receivers.conj(), np.eye(channels.antennas)[len(receivers):]]))",
        "minimum norm",
    ),
    ("1.5", "10 ** ((power_dbm - 30) / 10)", "power_dbm", "Turn it into watts"),
    ("1.5", "power_dbm - 30", "power_dbm", "from a milliwatt"),
    ("1.5", "sending = offload_time * ", "sending = ", "t_u is missing"),
    ("1.5", "antennas * 1e-3", "1e-3", "array's gain"),
    ("2.1", "h.conj() @ matrix @ h", "h @ matrix @ h", "not hᵀWh"),
    ("2.1", "h.conj() @ matrix @ h", "h @ matrix @ h.conj()", "on the left"),
    ("2.1", "cp.real(", "(", "cp.real"),
    ("2.1", "cp.real(", "cp.abs(", "linear"),
    ("2.1", "cp.hstack", "list", "cp.hstack"),
    ("2.2", "sf.db_to_linear(", "(", "Make it linear"),
    ("2.2", "sf.dbm_to_watts(floor_dbm)", "sf.db_to_linear(floor_dbm)", "from a milliwatt"),
    ("2.2", "total) / floors >= 1", "total) >= floor_dbm", "Turn it into watts"),
    ("2.2", "_downlink", "_downlink.conj()", "conjugate"),
    ("2.2", "hermitian=True", "symmetric=True", "hermitian=True"),
    ("2.2", "matrix >> 0 for matrix in matrices", "", "⪰ 0"),
    ("2.2", "total - matrices[j]", "total", "own beam"),
    ("2.2", "(unwanted + 1)", "1", "interfere"),
    ("2.2", "eh_downlink, total)", "eh_downlink, matrices[-1])", "harvests every beam"),
    ("2.2", ">= gamma[j] * (unwanted + 1)", "/ (unwanted + 1) >= gamma[j]", "Multiply a ratio"),
    ("2.2", "eh_downlink, total)", "eh_downlink, sum(matrices[:-1]))", "the energy signal Λ too"),
    ("2.2", "total - matrices[j]", "sum(matrices[:-1]) - matrices[j]", "Λ interferes too"),
    ("2.2", "total - matrices[j]", "matrices[-1]", "beams interfere too"),
    ("2.2", "for matrix in matrices]", "for matrix in matrices[:-1]]", "allow Λ a negative"),
    ("2.2", "matrix >> 0", "cp.real(matrix) >> 0", "negative eigenvalue"),
    ("2.2", "wanted >= ", "wanted == ", "excludes a feasible design"),
    ("2.2", "/ floors >= 1", "/ floors.max() >= 1", "labels' minimum powers"),
    ("2.2", "gamma[j]", "gamma[0]", "scanners' targets"),
    (
        "2.2",
        "constraints = [",
        "constraints = [matrices[-1] == 0] + [",
        "excludes a feasible design",
    ),
    ("2.3", "sf.dbm_to_watts(limit_dbm)", "limit_dbm", "Turn it into watts"),
    ("2.3", "sum(matrices)", "sum(matrices[:-1])", "all the beams and Λ"),
    ("2.3", "cp.diag", "cp.trace", "limit of its own"),
    ("2.3", "cp.diag", "", "one entry of the diagonal"),
    ("2.4", "range_db / 10", "range_db / 20", "not 10^(dB/20)"),
    ("2.4", "eigenvalues[:, -1:] * ", "", "relative to"),
    ("2.4", "eigenvalues[:, -1:]", "eigenvalues.max()", "its own largest"),
    ("2.4", "eigenvalues[:, -1:]", "eigenvalues.sum(1)[:, None]", "not to their sum"),
    ("2.4", "eigenvalues[:, -1:]", "eigenvalues[:, :1]", "largest last"),
    (
        "2.5",
        "W @ g / np.sqrt((g.conj() @ W @ g).real)",
        "np.linalg.eigh(W)[1][:, -1] * np.linalg.eigh(W)[0][-1] ** 0.5",
        "only at rank one",
    ),
    ("2.5", "total - beams.T @ beams.conj()", "values[-1]", "must be added to the energy signal"),
    ("2.5", "[keep])).T", "[keep])).T.conj()", "conjugated"),
    ("2.5", "1e-6 * np.trace(total).real", "0", "would do"),
    ("2.5", "1e-6 * np.trace(total).real", "1e-6", "of the total power"),
    ("2.5", "1e-6 * np.trace(total).real", "1e-8", "of the total power"),
    ("2.5", "np.trace(total).real", "eigenvalues.max()", "of the total power"),
    ("2.5", "np.trace(total).real", "np.linalg.norm(total, 2)", "of the total power"),
    (
        "2.5",
        "np.linalg.eigh(total - beams.T @ beams.conj())",
        "np.linalg.eigh(values - [np.outer(w, w.conj()) for w in [*beams, 0 * beams[0]]])"
        "; eigenvalues, vectors = eigenvalues.ravel(), np.hstack(vectors)",
        "factor it once",
    ),
    ("3.1", " / np.log(2)", "", "nat/s/Hz"),
    ("3.1", "(scenario.bandwidth * offload_time)", "scenario.bandwidth", "t_u is missing"),
    ("3.1", "amplifier * ", "", "η is missing"),
    ("3.1", ".real + 1", ".real", "+ 1"),
    ("3.2", "np.log(2) * ", "", "ln 2 is missing"),
    ("3.2", "2**rates", "np.exp(rates)", "not e^r"),
    ("3.2", "duals.server * q + ", "", "ν₁·q is missing"),
    ("3.2", "amplifier * ", "", "η is missing"),
    ("3.2", "np.maximum(task - kept, 0)", "task - kept", "negative"),
    ("3.2", " * offload_time", "", "t_u is missing"),
    (
        "3.2",
        "bits / (rates * scenario.bandwidth * offload_time)",
        "np.minimum(bits / (rates * scenario.bandwidth * offload_time), 1)",
        "limit a share",
    ),
    ("3.3", "np.sqrt(low * high)", "(low + high) / 2", "logarithmic"),
    ("3.3", "range(32)", "range(100)", "more than 40 times.\nHint: call `demand` once a step"),
    ("3.3", "range(32)", "range(15)", "stopped too soon"),
    ("3.3", "> available", "< available", "wrong half"),
    ("3.3", "1e-9, 1e9", "1e-9, 1e6", "outside your interval"),
    ("3.3", "<= available", "== 0", "ν₂ is 0.0"),
    ("3.3", "> available", "> 1", "not the whole band"),
    ("3.3", "return 0.0", "return low", "ν₂ is 0.0"),
    ("3.4", "heater_mw * T", "heater_mw", "over the frame T"),
    ("3.4", "T - solution.offload_time", "T", "t_u is missing"),
    ("3.4", "- duals.server", "+ duals.server", "energy falls"),
    ("3.4", "1e-3 * ", "", "milliwatts"),
    ("3.5", " * np.log(10) / 10", "", "ln(10)/10"),
    ("3.5", "1e3 * per_bit", "per_bit", "per kbit"),
    ("3.5", "3 * kappa", "kappa", "3x²"),
    ("3.5", "kept = task - solution.offloaded_bits", "kept = task", "Hold O fixed"),
    ("4.1", "shares * offload_time", "shares", "t_u is missing"),
    ("4.1", "np.abs(residual)", "residual", "whatever its sign"),
    ("4.1", "multipliers + residual", "multipliers - residual", "wrong sign"),
    ("4.1", "penalty / 2", "penalty * 2", "stronger penalty"),
    ("4.1", "0.7 * ", "", "Which update"),
    ("4.1", "violation <= 0.7", "violation < 0.7", "70.0% of the last"),
    ("4.2", " / offload_time", "", "t_u is missing"),
    ("4.2", "airtime - penalty", "airtime + penalty", "wrong sign"),
    ("4.2", "0, caps)", "0, 1)", "the caps are"),
    (
        "4.2",
        "np.clip(point - high, 0, caps)",
        "np.clip(point, 0, caps) / max(1, np.clip(point, 0, caps).sum())",
        "do not rescale",
    ),
    ("4.2", "for _ in range(50)", "while high - low > 1e-4", "the task allows 1e-06"),
    ("4.2", "for _ in range(50)", "while high - low > 1e-5", "the task allows 1e-06"),
    ("4.2", "max(point.max(), 0.0)", "1.0", "as high as the largest vᵢ"),
    ("4.3", "violation <= 1e-4", "violation <= 1e-1", "infeasible point"),
    ("4.3", "shares = share_update", "share_update", "never updated"),
    ("4.3", "range(3)", "range(1)", "three passes"),
    ("4.3", "range(100)", "range(1000)", "has not stopped after round 100"),
    ("4.4", "caps * model.offload_time", "caps", "t_u is missing"),
    ("4.4", "model.offload_time", "scenario.frame_time", "not by T"),
    (
        "4.4",
        "model.airtime <= caps *",
        "model.airtime[caps.argmin()] <= caps.min() *",
        "every sensor",
    ),
    ("4.5", "10_000", "5_000", "You returned None"),
    ("4.5", "return fast", "return 1e6 * fast", "in MHz"),
    ("4.5", "return fast", "return too_slow", "nearly"),
    ("4.5", "solve_oot", "solve_fot", "t_u fixed"),
]
