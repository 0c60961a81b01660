"""Sliders for the explorer's page that need no Python: every setting is solved beforehand."""

import json
from typing import Any

import numpy as np

import swiptfog_lib as sf

from .notebooks import WIDGET, Json

SCENARIO, SEED = sf.Scenario(task_bits=20e3), 13
# For each field: its label, its unit, that unit in SI, and the slider's stops in that unit.
SLIDERS: dict[str, tuple[str, str, float, list[float]]] = {
    "sinr_db": ("SINR target γ", "dB", 1, [step * 2.5 for step in range(-4, 13)]),
    "task_bits": ("task size D", "kbit", 1e3, [1, 5, 10, 15, *range(20, 101, 10)]),
    "frame_time": ("frame time T", "s", 1, [0.1, 0.25, *(step / 2 for step in range(1, 11))]),
}
MODES = ("partial", "binary", "local", "offload")
WORDS = {"infeasible": "infeasible", "uncertified": "not certified"}
INTRODUCTION = """\
This web page has three of the explorer's sliders. The library solved all {count:,} of their
settings when the page was built, for the running example under FOT with the default noise. The
curves show the energy against the slider that you moved last. A picture of the full explorer
follows them.
"""


def add_sliders(notebook: Json, name: str) -> None:
    """Put them just above the chapter's own explorer, which the site can only picture."""
    cells = notebook["cells"]
    live = [
        number
        for number, cell in enumerate(cells)
        if any(WIDGET in output.get("data", {}) for output in cell.get("outputs", ()))
    ]
    if not live:
        raise ValueError(f"{name} stores no explorer; run `python start.py refresh {name}`")
    count = np.prod([len(stops) for *_, stops in SLIDERS.values()])
    source = f"{INTRODUCTION.format(count=count)}\n```{{raw}} html\n{_html()}\n```\n"
    cell = {"cell_type": "markdown", "id": "web-sliders", "metadata": {}, "source": source}
    cells.insert(live[0], cell)


def solve_grid() -> Json:
    """Flat lists, with T varying fastest. Where there is no design, the energy is the reason."""
    vary = {name: np.multiply(stops, unit) for name, (_, _, unit, stops) in SLIDERS.items()}
    draws, modes = [sf.draw_channels(seed=SEED)], []
    for mode in MODES:
        result = sf.compare(SCENARIO, draws, vary, mode=mode, progress=False)
        outcomes = zip(result.energy.flat, result.status.flat, strict=True)
        energy = [WORDS.get(status, _rounded(value)) for value, status in outcomes]
        kbit = result.offloaded_bits.reshape(len(energy), -1) / 1e3
        sent = ["" if np.isnan(row).any() else ", ".join(f"{x:.1f}" for x in row) for row in kbit]
        colour, line = (sf.plots.MODE_STYLE[mode][key] for key in ("color", "linestyle"))
        modes.append({"name": mode, "colour": colour, "line": line, "energy": energy, "sent": sent})
    sliders = [
        {
            "label": label,
            "unit": unit,
            "stops": stops,
            "start": stops.index(vars(SCENARIO)[name] / si),
        }
        for name, (label, unit, si, stops) in SLIDERS.items()
    ]
    return {"sliders": sliders, "modes": modes}


def _rounded(value: Any) -> float:
    return float(f"{value:.4g}")


def _html() -> str:
    grid = json.dumps(solve_grid(), separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return f"""\
<div id="web-explorer"><noscript>These sliders need JavaScript.</noscript></div>
<script id="web-explorer-grid" type="application/json">{grid}</script>
<script src="../_static/explorer.js"></script>"""
