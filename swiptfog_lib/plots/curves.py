"""Sweeps and comparisons as mean curves with confidence bands."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..scenario import ALL_FIELDS
from ..solvers.baselines import BASELINES
from ..studies.axes import COUNTS, Axis, heading, unit_of
from ..studies.points import Points
from ..units import watts_to_dbm
from ..validation import Array, one_of
from .style import MODE_STYLE, SERIES, annotate, axes, plain

# The label of a parameter's axis, and the size of its unit in SI.
PARAMETERS = {
    "sinr_db": ("SINR target γ (dB)", 1),
    "task_bits": ("task size D (kbit)", 1e3),
    "frame_time": ("frame time T (s)", 1),
    "fog_cpu_rate": ("server CPU rate F (MHz)", 1e6),
    "bandwidth": ("bandwidth B (MHz)", 1e6),
    "offload_fraction": ("offloading time $t_u/T$", 1),
    "max_power": ("power limit (W)", 1),
    "max_antenna_power": ("limit per antenna (W)", 1),
    "channel_error": ("channel error (%)", 0.01),
    "eh_devices": ("EH devices", 1),
    "id_devices": ("ID devices", 1),
    "eh_distance": ("distance of the EH devices (m)", 1),
    "id_distance": ("distance of the ID devices (m)", 1),
    "reference_gain_db": ("gain at 1 m (dB)", 1),
    "gain_db": ("added gain (dB)", 1),
}
QUANTITIES = {
    "offloaded_bits": ("mean offloaded (kbit)", 1e3),
    "offload_time": ("mean offloading time (s)", 1),
    "transmit_power": ("mean transmit power (W)", 1),
    "bandwidth_shares": ("mean bandwidth share", 1),
}
MARKERS = ("P", "v", "X", "*", "p", "<", ">", "h", "d")
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
DBM_FLAGS: dict[Any, Any] = {False: "", True: "y"}
APART = "not joined: mean over only\nthe feasible realisations"


def mean_curve(
    result: Points,
    ax: Axes | None = None,
    quantity: str = "energy",
    label: str | None = None,
    *,
    x: str | None = None,
    over: str = "solved",
    device: int | None = None,
    dbm: bool | str = False,
    **look: Any,
) -> Axes:
    """Plot the mean of a quantity against one axis of a study, with its 95 % confidence band.

    A comparison gets one curve for each combination of its other axes. A mean over fewer than all
    channel realisations is marked with their count. The line joins only the means that cover all
    the realisations that the curve has anywhere. The others cannot be compared with them, so they
    are drawn as pale, separate markers, and the legend says why.

    Parameters
    ----------
    result : SweepResult or Comparison
        The study.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    quantity : str
        A quantity of ``result.summary``, such as "energy", or the name of a measure.
    label : str, optional
        The start of each curve's entry in the legend.
    x : str, optional
        The axis to plot against. By default, the first that has numbers.
    over, device
        As in ``result.summary``.
    dbm : {False, True, "x", "y", "both"}
        The axes on which to show watts in dBm; True means "y". The mean is taken in watts. The
        quantity must then be "transmit_power" or a measure in watts.
    **look
        Properties of the lines, such as ``color``, in place of the mode's own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If the study varies nothing or has no such axis or quantity, or if `dbm` is asked of
        something that is not a power.
    """
    if not isinstance(result, Points):
        raise ValueError(f"result must come from sweep or compare; got a {type(result).__name__}")
    others = dict(result.axes)
    if not others:
        raise ValueError("result varies nothing, so there is no x axis")
    if x is None:
        x = max(others, key=lambda name: (len(others[name].labels) > 1, others[name].has_numbers))
    place = list(others).index(one_of("x", x, others))
    summary = result.summary(quantity, over, device=device)
    used = result._averaged(quantity, over)
    comparable = (used == used.any(place, keepdims=True)).all(-1)
    dbm = one_of("dbm", DBM_FLAGS.get(dbm, dbm), ("", "x", "y", "both"))
    y_label, heights = _y_axis(result, quantity, np.array(summary[:3]), dbm in ("y", "both"))
    ax = axes(ax)
    positions, joined = _x_axis(ax, x, others.pop(x), dbm in ("x", "both"))
    order = np.argsort(positions)
    arrays = result.cases, *heights, summary.draws, comparable
    cases, *columns = (np.moveaxis(array, place, -1)[..., order] for array in arrays)
    curves = list(np.ndindex(cases.shape[:-1]))
    for number, curve in enumerate(curves):
        modes = {case.mode for case in cases[curve]}
        schemes = {case.scheme for case in cases[curve]}
        has_mode_style = len(modes) == 1 and (schemes == {"optimal"} or "mode" in others)
        mode = modes.pop() if has_mode_style else None
        style = _style(others, curve, mode)
        if len(curves) > 1:  # Where curves coincide, the first, often the optimum, stays on top.
            style["zorder"] = 2.4 - 0.4 * number / len(curves)
        if not joined:
            style["linestyle"] = "none"
        style |= normalize_kwargs(look, Line2D)
        words = [_legend(n, a, row) for (n, a), row in zip(others.items(), curve, strict=True)]
        if not label and not words and len(schemes) == 1 and schemes <= {*BASELINES}:
            words.append(schemes.pop().replace("_", " "))
        name = ", ".join([label, *words] if label else words) or mode or "mean"
        # On an axis of categories, each curve is shifted so that the error bars do not overlap.
        at = positions[order] + (0 if joined else 0.4 * ((number + 0.5) / len(curves) - 0.5))
        mean, low, high, counts, on_line = (column[curve] for column in columns)
        # Matplotlib leaves out of the legend a label that starts with an underscore.
        ax.plot(at, np.where(on_line, mean, np.nan), label=plain(name.lstrip("_")), **style)
        band = on_line & joined & (on_line.sum() > 1)
        if band.any():
            ax.fill_between(at, low, high, band, color=style["color"], alpha=0.15, linewidth=0)
        if not band.all():
            ax.vlines(at[~band], low[~band], high[~band], color=style["color"], alpha=0.4)
        if (apart := ~on_line & (counts > 0)).any():
            pale: dict = {"linestyle": "none", "alpha": 0.4, "markersize": 8, "gid": APART}
            ax.plot(at[apart], mean[apart], **style | pale)
        _mark_counts(ax, at, mean, counts, result.status.shape[-1], style["color"])
    ax.autoscale_view()
    ax.set_ylabel(y_label if device is None else f"{y_label}, EH {device}")
    if any(line.get_gid() == APART for line in ax.lines):
        for line in [line for line in ax.lines if line.get_label() == APART]:
            line.remove()  # The explanation stands once in the legend, after all the curves.
        ax.add_line(Line2D([], [], ls="none", marker="o", ms=8, c="k", alpha=0.3, label=APART))
    ax.legend()
    return ax


def _y_axis(result: Points, quantity: str, values: Array, dbm: bool) -> tuple[str, Array]:
    """The label of the y axis, and the means and the ends of their intervals in its unit."""
    label, unit = QUANTITIES.get(quantity, (f"mean {quantity.replace('_', ' ')} (J)", 1))
    if quantity in result.measures:
        kind = "probability of" if quantity in result.probabilities else "mean"
        label = plain(f"{kind} {quantity.replace('_', ' ')}")
    if not dbm:
        return label, values / unit
    is_power = quantity in {"transmit_power", *result.measures} - {*result.probabilities}
    if not is_power or (values[0] < 0).any():
        raise ValueError(f"dbm needs transmit_power or a measure in watts; got {quantity!r}")
    # Zero watts has no value in dBm, so a band that reaches it ends 20 dB below the mean.
    watts = np.maximum(values, values[0] / 100)
    return f"{label.removesuffix(' (W)')} (dBm)", _in_dbm(watts)


def _in_dbm(watts: Array) -> Array:
    return np.where(watts > 0, watts_to_dbm(np.where(watts > 0, watts, 1)), np.nan)


def _x_axis(ax: Axes, name: str, axis: Axis, dbm: bool) -> tuple[Array, bool]:
    """Label the x axis. Returns each value's position, and whether a line may join them."""
    rows = axis.values.reshape(len(axis.labels), -1)
    changing = np.flatnonzero((rows != rows[0]).any(0))
    shown = rows[:, changing] if len(changing) else rows
    on_a_scale = axis.numeric and shown.size and np.isfinite(shown).all()
    on_a_scale = on_a_scale and (shown == shown[:, :1]).all()
    if dbm and not (on_a_scale and unit_of(name) == "W"):
        raise ValueError(f"dbm needs an x axis of finite powers in watts; got {name}")
    if not on_a_scale:
        ax.set_xticks(range(len(rows)), [plain(text) for text in axis.labels])
        ax.set(xlabel=plain(heading(name, axis)), xlim=(-0.5, len(rows) - 0.5))
        return np.arange(len(rows), dtype=float), axis.has_numbers
    text, size = PARAMETERS.get(name, (plain(heading(name, axis)), 1))
    if shown.shape != rows.shape:
        whose = ALL_FIELDS[name]["per"] if name in ALL_FIELDS else "entry"
        text += f", {whose} {', '.join(map(str, changing))}"
    ax.set_xlabel(text.replace("(W)", "(dBm)") if dbm else text)
    if name in COUNTS:  # No tick should stand for half an antenna.
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 4, 5, 10]))
    return _in_dbm(shown[:, 0]) if dbm else shown[:, 0] / size, True


def _legend(name: str, axis: Axis, row: int) -> str:
    """The text in the legend for one value of an axis."""
    text = axis.labels[row]
    if text in ("None", "True", "False"):
        return f"{name} = {text}"
    if text in BASELINES:
        return text.replace("_", " ")
    if not axis.is_number(row):
        return text.upper() if name == "design" and text in ("fot", "oot") else text
    return f"{name} = {text} {unit_of(name)}".rstrip()


def _style(others: dict[str, Axis], curve: tuple[int, ...], mode: str | None) -> dict[str, Any]:
    """The style of one curve.

    The colour and the marker show its mode or, if the curves differ in something else, its value
    on the first axis. The dashes and the marker's fill show its values on the remaining axes.
    """
    sizes = {name: len(axis.labels) for name, axis in others.items()}
    rows = {name: row for name, row in zip(others, curve, strict=True) if sizes[name] > 1}
    if mode and (not rows or "mode" in rows):
        style = dict(MODE_STYLE[mode])
        rows.pop("mode", None)
    else:
        first = next(iter(rows), None)
        row, count = (rows.pop(first), sizes[first]) if first else (0, 1)
        style = dict(SERIES[row % len(SERIES)])
        if row >= len(SERIES):
            shade = 0.8 - 0.5 * (row - len(SERIES)) / (count - len(SERIES))
            style |= {"marker": MARKERS[row % len(MARKERS)], "color": colormaps["copper"](shade)}
    if rows:
        rest = np.ravel_multi_index(list(rows.values()), [sizes[name] for name in rows])
        style["linestyle"] = DASHES[rest % len(DASHES)]
        style["fillstyle"] = ("full", "none", "left", "bottom")[rest % 4]
    return style


def _mark_counts(ax: Axes, at: Array, mean: Array, used: Array, draws: int, colour: Any) -> None:
    """Write "used/draws" at each mean that covers fewer than all the realisations."""
    look = {"ha": "center", "size": "x-small", "color": colour}
    partial = used < draws
    for place, height, count in zip(at[partial], mean[partial], used[partial], strict=True):
        mark = f"{count}/{draws}"
        if count:
            annotate(ax, mark, (place, height), (0, 7), **look)
        else:
            # With no mean to stand beside, the marks are stacked at the foot of the axes.
            below = sum(getattr(text, "xy", None) == (place, 0) for text in ax.texts)
            foot = "data", "axes fraction"
            annotate(ax, mark, (place, 0), (0, 7 + 9 * below), xycoords=foot, **look)
        ax.update_datalim([(place, 0)], updatey=False)


def mode_curves(results: Points | Iterable[Points], ax: Axes | None = None) -> Axes:
    """Plot the mean energy of a comparison or of several sweeps, as `mean_curve` does.

    The y axis is logarithmic if the energy spans more than a factor of 10.

    Parameters
    ----------
    results : Comparison, SweepResult, or an iterable of them
        The studies.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax)
    for result in [results] if isinstance(results, Points) else results:
        mean_curve(result, ax)
    if ax.dataLim.ymax > 10 * ax.dataLim.minposy:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
    return ax
