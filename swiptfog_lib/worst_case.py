"""The worst channels for a given design, within the CSI error ‖e‖ ≤ channel_error·‖h‖.

As in `physics`, a `Batch` may stand for both the scenario and the channels.
"""

from typing import Any, NamedTuple

import numpy as np

from . import physics
from .validation import Array


class Links(NamedTuple):
    """The three arrays of `Channels`, without its checks, because a worst channel may be zero."""

    eh_downlink: Array
    eh_uplink: Array
    id_downlink: Array


def worst_downlinks(
    scenario: Any, channels: Any, beams: Array, energy_beams: Array, least_sinr: bool = True
) -> Any:
    """Move each downlink channel to where its device harvests least or has the least SINR.

    With ``least_sinr=False``, signal − γ·interference is minimised in place of the SINR. That also
    decides feasibility, and does not depend on the scale of the powers.
    """
    error = scenario.channel_error
    if error is None or not np.any(error):
        return channels
    signals = np.concatenate([beams, energy_beams], axis=-2)
    rows, own = channels.id_downlink, np.eye(beams.shape[-2], signals.shape[-2], dtype=bool)
    harvesting = least_on_ball(channels.eh_downlink, error, signals, np.ones(signals.shape[-2]))

    def worst_at(level: Array) -> tuple[Links, Array]:
        moved = least_on_ball(rows, error, signals, np.where(own, 1.0, -level[..., None]))
        links = Links(harvesting, channels.eh_uplink, moved)
        return links, physics.sinr(scenario, links, beams, energy_beams=energy_beams)

    links, sinr = worst_at(physics.sinr_target(scenario))
    # Dinkelbach's method minimises the ratio by minimising signal − ratio·interference repeatedly.
    for _ in range(100 if least_sinr else 0):
        before, (links, sinr) = sinr, worst_at(sinr)
        if not (sinr < before * (1 - 1e-10)).any():
            break
    return links


@np.errstate(all="ignore")
def least_on_ball(rows: Array, error: Any, signals: Array, weights: Array) -> Array:
    """For each row h, the x with ‖x − h‖ ≤ error·‖h‖ that minimises Σₖ weightsₖ·abs(xᴴsignalₖ)².

    This is a trust-region subproblem, solved exactly in the span of the signals. Along an
    eigenvector of the quadratic form with eigenvalue λ, h shrinks by the fraction λ/(λ + t), where
    t ≥ max(0, −λ) puts x on the boundary of the ball.

    The shapes are (devices, antennas) for `rows`, (signals, antennas) for `signals`, and
    (devices, signals) for `weights`.
    """
    if not rows.size or not signals.size:
        return rows
    # Non-finite entries are replaced by 0 here. Such a design fails the check that follows.
    basis, triangle = np.linalg.qr(np.where(np.isfinite(signals), signals, 0).mT)
    triangle = triangle[..., None, :, :]
    form = (triangle * weights[..., None, :]) @ triangle.conj().mT
    values, vectors = np.linalg.eigh(np.where(np.isfinite(form), form, 0))
    values = values / np.maximum(np.abs(values).max(-1, keepdims=True), 1e-300)
    radius = (error * np.sqrt(physics.power_gain(rows)))[..., None]
    gradient = -values * (vectors.conj().mT @ (rows @ basis.conj())[..., None])[..., 0] / radius
    shifted = values - np.minimum(values[..., :1], 0)
    # Newton's method on the secular equation 1/‖step‖ = 1 converges from any t below its root.
    shift = np.maximum((np.abs(gradient) - shifted).max(-1, keepdims=True), 1e-30)
    for _ in range(100):
        step = gradient / (shifted + shift)
        length = np.linalg.norm(step, axis=-1, keepdims=True)
        if not (length > 1 + 1e-13).any():
            break
        slope = (np.abs(step) ** 2 / (shifted + shift)).sum(-1, keepdims=True)
        shift = np.where(length > 1, shift + (length - 1) * length**2 / slope, shift)
    # In the hard case the step ends inside the ball. It is extended to the boundary along the
    # eigenvector of the most negative eigenvalue.
    hard_case = (length < 1 - 1e-9) & (values[..., :1] < 0)
    rest = np.linalg.norm(step[..., 1:], axis=-1, keepdims=True)
    along = np.exp(1j * np.angle(step[..., :1])) * np.sqrt(np.maximum(1 - rest**2, 0))
    step[..., :1] = np.where(hard_case, along, step[..., :1])
    return rows + radius * ((vectors @ step[..., None])[..., 0] @ basis.mT)
