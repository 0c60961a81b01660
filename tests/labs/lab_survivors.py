"""The mutants of lab_mutants.py that the checks accept, and why each is a right answer."""

REAL = "The value is real already; only its type is complex."
TIE = "It differs only at an exact tie, which rounding decides."

SURVIVORS = {
    "1.1": {REAL: ["leak = np.sum(g.conj() @ energy_covariance * g, axis=1)"]},
    "1.2": {
        REAL: ["harvested = zeta * T * np.sum(h.conj() @ total * h, axis=1)"],
        "It differs only for a sensor that sends a single bit, which costs next to nothing.": [
            "width = np.where(bits > 1, alpha, 1) * B"
        ],
        "Any stand-in share sends no bits for nothing.": [
            "width = np.where(bits > 0, alpha, 2) * B"
        ],
    },
    "1.3": {
        "The powers make up for the length of a direction, so the beams are the same.": [
            "directions = g * np.linalg.norm(g, axis=1, keepdims=True)",
            "directions = g",
            "directions = g / np.linalg.norm(g, keepdims=True)",
        ],
        "With noise, no power comes out as exactly zero.": ["if (powers < 0).any():"],
    },
    "2.1": {
        "CVXPY still reads * between a vector and a matrix as @.": [
            "return cp.hstack([cp.real(h.conj() @ matrix * h) for h in rows])",
            "return cp.hstack([cp.real(h.conj() * matrix @ h) for h in rows])",
        ]
    },
    "2.4": {
        TIE: ["return np.sum(eigenvalues > eigenvalues[:, -1:] * 10 ** (-range_db / 10), axis=1)"]
    },
    "2.5": {
        "There is one matrix for each scanner.": [
            "pairs = zip(values[:-1], channels.id_downlink)",
            "pairs = zip(values[:-1], channels.id_downlink, strict=False)",
        ],
        TIE: ["keep = eigenvalues >= 1e-06 * np.trace(total).real"],
        REAL: [
            "keep = eigenvalues > 1e-06 * np.trace(total)",
            "beams = np.array([W @ g / np.sqrt(g.conj() @ W @ g) for W, g in pairs])",
        ],
    },
    "3.1": {REAL: ["return (lambertw((x - 1) / np.e) + 1) / np.log(2)"]},
    "3.2": {
        "Rounding the square of thousands of bits moves them by under a thousandth of one.": [
            "kept = scenario.frame_time * np.sqrt(last_bit // (3 * duals.energy * kappa * q ** 3))"
        ]
    },
    "3.3": {
        "The last interval is far narrower than the tolerance, and 40 calls are not passed.": [
            "return low",
            "return middle",
            "for _ in range(33):",
            "for _ in range(31):",
        ],
        "A wider interval still holds the answer.": [
            "low, high = (1e-09, 1100000000.0)",
            "low, high = (1e-09, 10000000000.0)",
            "low, high = (1e-09, 100000000000.0)",
        ],
        TIE: ["if demand(middle) >= available:"],
    },
    "3.5": {
        "A Solution's beams are turned so that gᴴw is real.": [
            "signal = np.sum(channels.id_downlink.conj() * solution.beams, axis=1) ** 2"
        ]
    },
    "4.2": {
        "The last interval is within 1e-6 (after 25 steps, for entries of up to 33).": [
            "for _ in range(51):",
            "for _ in range(49):",
            "for _ in range(25):",
            "for _ in range(500):",
            "return np.clip(point - low, 0, caps)",
            "return np.clip(point - middle, 0, caps)",
        ],
        "This end matters only if the sum is far below 1, and the multiplier then ends at zero.": [
            "low, high = (0.0, point.max())",
            "low, high = (0.0, max(point.max(), 0.001))",
            "low, high = (0.0, max(point.max(), -1))",
        ],
        "Every multiplier at which the shares sum to 1 gives the same shares.": [
            "if np.clip(point - middle, 0, caps).sum() >= 1:"
        ],
    },
    "4.3": {TIE: ["if violation < 0.0001:"]},
    "4.5": {
        TIE: [
            "return sf.solve_oot(scenario.replace(fog_cpu_rate=1000000.0 * mhz), channels).energy"
            " < budget"
        ]
    },
}
