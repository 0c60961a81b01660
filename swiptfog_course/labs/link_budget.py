"""The judges of lab 1: rates, energy margins and a sensor's reach. Beamforming has its own file."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

import swiptfog_lib as sf
from swiptfog_lib import physics

from .answers import close, compare, numbers, parts
from .beamforming import CONJUGATE, draw_greenhouse, maximum_ratio, zero_forcing
from .task import Array, Function, Mistake, Task, complex_normal, draw_scenario


def _signals(rng: np.random.Generator, channels: sf.Channels) -> tuple[Array, Array]:
    energy_beams = 0.5 * complex_normal(rng, 2, channels.antennas)
    beams = complex_normal(rng, channels.id_devices, channels.antennas)
    return beams, energy_beams.T @ energy_beams.conj()


def data_rates(function: Function, rng: np.random.Generator, case: int) -> None:
    scenario, channels = draw_greenhouse(rng, case)
    beams, covariance = _signals(rng, channels)
    figure_db = rng.uniform(2, 9, channels.id_devices)
    if case == 5:  # No energy signal, and strong beams with nulls at the other robots.
        beams, covariance = 0.1 * np.linalg.pinv(channels.id_downlink.conj()).T, 0 * covariance
    answer = function(scenario, channels, beams, covariance, figure_db)

    signal, unwanted = physics.signal_and_interference(channels, beams, covariance)
    thermal = physics.noise_power(scenario)
    noise = thermal * sf.db_to_linear(figure_db)

    def rate(signal: Array = signal, unwanted: Array = unwanted, noise: Any = noise) -> Array:
        return sf.sinr_to_rate(signal / (unwanted + noise), scenario.bandwidth) / 1e6

    def rate_of(beams: Array, covariance: Array | None) -> Array:
        return rate(*physics.signal_and_interference(channels, beams, covariance))

    mistakes = {
        "that is ln. Bits need log₂.": rate() * np.log(2),
        "that is log₁₀. Bits need log₂.": rate() * np.log10(2),
        "those are bit/s, and the task asks for Mbit/s.": rate() * 1e6,
        "that is the rate per hertz. Multiply by the bandwidth.": rate() * 1e6 / scenario.bandwidth,
        "the noise figure is in dB. Make it linear first.": rate(noise=thermal * figure_db),
        "a power ratio is 10^(dB/10), not 10^(dB/20).": rate(noise=np.sqrt(thermal * noise)),
        "the noise figure is missing.": rate(noise=thermal),
        "δ² is a density, so the noise power is B·δ².": rate(noise=noise / scenario.bandwidth),
        CONJUGATE: rate_of(beams.conj(), covariance.conj()),
        "the conjugate in gᴴw is missing.": rate_of(beams.conj(), covariance),
        "the conjugate in gᴴΛg belongs on the left.": rate_of(beams, covariance.conj()),
        "the energy signal Λ interferes too.": rate_of(beams, None),
        "a robot's own beam is not interference.": rate(unwanted=unwanted + signal),
    }
    otherwise = "print the signal, interference and noise powers one at a time."
    compare(answer, rate(), "the rates", "Mbit/s", mistakes, otherwise)


def energy_margins(function: Function, rng: np.random.Generator, case: int) -> None:
    scenario, channels = draw_greenhouse(rng, case)
    beams, covariance = _signals(rng, channels)
    tasks = scenario.per_device("task_bits", channels.eh_devices)
    bits = rng.uniform(0.2, 0.6, channels.eh_devices) * tasks
    shares = rng.uniform(0.1, 0.3, channels.eh_devices)
    window = rng.uniform(0.5, 0.8) * scenario.frame_time
    if case == 3:
        bits[0] = shares[0] = 0
    if case == 5:  # One offloads all, one leaves its share idle, and one has a very small share.
        bits, shares[2] = np.array([tasks[0], 0, rng.uniform(8e3, 9e3)]), 2e-3
    design = sf.Design(
        beams=beams,
        energy_covariance=covariance,
        offloaded_bits=bits,
        bandwidth_shares=shares,
        offload_time=window,
    )
    answer = function(scenario, channels, design)
    if case == 3 and isinstance(answer, np.ndarray | list) and "nan" in str(answer):
        raise Mistake("I got NaN. Sensor 0 sends nothing here (O = α = 0), which costs it 0 J.")
    found = numbers(answer, bits.shape, "the margins")

    def harvest(beams: Array, covariance: Array | None = None) -> Array:
        return physics.harvested_energy(scenario, channels, beams, covariance)

    def send(links: sf.Channels = channels, bits: Array = bits, window: float = window) -> Array:
        return physics.uplink_energy(scenario, links, bits, shares, window)

    harvested, uplink = harvest(beams, covariance), send()
    local, circuit = physics.local_energy(scenario, bits), physics.circuit_energy(scenario)

    def margin(
        harvested: Array = harvested, uplink: Array = uplink, circuit: float = circuit
    ) -> Array:
        return sf.linear_to_db(harvested / (local + uplink + circuit))

    if np.abs(found - margin()).max() <= 1e-4:  # A difference in dB is a relative error.
        return
    swapped, for_1_s = sf.Channels(channels.eh_uplink, channels.eh_downlink), send(window=1)
    mistakes = {
        "that is the plain ratio, and the task asks for dB.": sf.db_to_linear(margin()),
        "energies take 10·log₁₀, not 20·log₁₀.": 2 * margin(),
        "decibels use log₁₀, and np.log is ln.": np.log(10) * margin(),
        "a t_u is missing: p is in watts, and the energy is p·t_u.": margin(uplink=uplink / window),
        "a t_u is missing in the exponent, O/(α·B·t_u).": margin(uplink=for_1_s * window),
        "t_u is missing: it is in the exponent, and turns p into joules.": margin(uplink=for_1_s),
        "the uplink's exponent has base 2, not e.": margin(uplink=send(bits=bits / np.log(2))),
        "sending uses channels.eh_uplink.": margin(uplink=send(swapped)),
        "circuit_power is in watts: E_c is that times T.": margin(circuit=scenario.circuit_power),
        "the circuit's energy E_c is missing.": margin(circuit=0),
        CONJUGATE: margin(harvest(beams.conj(), covariance.conj())),
        "the conjugate in hᴴw is missing.": margin(harvest(beams.conj(), covariance)),
        "the conjugate in hᴴΛh belongs on the left.": margin(harvest(beams, covariance.conj())),
        "a sensor harvests the energy signal Λ too.": margin(harvest(beams)),
        "a sensor harvests the robots' beams too.": margin(harvest(0 * beams, covariance)),
        "the harvested power is in watts. Multiply by T.": margin(harvested / scenario.frame_time),
        "the efficiency ζ is missing.": margin(harvested / np.array(scenario.harvest_efficiency)),
    }
    otherwise = "print the four energies one at a time, in joules."
    compare(found, margin(), "the margins", "dB", mistakes, otherwise)


def reach(function: Function, rng: np.random.Generator, case: int) -> None:
    # Sending is most of the energy in the first cases, and the circuit in the last.
    scenario = draw_scenario(
        rng,
        frame_time=rng.uniform(2.5, 4),
        bandwidth=rng.uniform(20e3, 60e3),
        circuit_power=rng.uniform(1e-4, 2e-4) * (1, 1, 10, 100)[case],
        harvest_efficiency=rng.uniform(0.4, 0.8),
        task_bits=rng.uniform(15e3, 30e3),
    )
    antennas, exponent = 4 + 2 * case, rng.uniform(2.1, 3)
    power_dbm = rng.uniform(33, 43) - 15 * (case == 3)  # This one reaches less than a metre.
    window = rng.uniform(0.5, 0.8) * scenario.frame_time
    answer = function(scenario, antennas, power_dbm, exponent, window)
    local, offloading = parts(answer, "local_reach", "offloading_reach")
    found = np.array([numbers(each, (), "each reach") for each in (local, offloading)])

    def limits(watts: float, antennas: int = antennas, uplink_scale: float = 1) -> Array:
        def balance(log_distance: float, bits: Array) -> float:
            row = np.full((1, antennas), np.sqrt(1e-3 * np.exp(-exponent * log_distance)))
            link = sf.Channels(row, row / np.sqrt(uplink_scale))
            beam = np.full((1, antennas), np.sqrt(watts / antennas))
            spent = physics.spent_energy(scenario, link, bits, 1.0, window)
            return np.log(physics.harvested_energy(scenario, link, beam) / spent).item()

        choices = (np.zeros(1), scenario.per_device("task_bits", 1))
        return np.exp([brentq(balance, -15, 15, (bits,)) for bits in choices])

    watts = sf.dbm_to_watts(power_dbm)
    right = limits(watts)
    nats = scenario.per_device("task_bits", 1).item() / (scenario.bandwidth * window)
    base_e = np.expm1(nats) / (2**nats - 1)
    mistakes = {
        "power_dbm is in dBm. Turn it into watts.": limits(power_dbm),
        "dBm counts from a milliwatt, not a watt.": limits(1e3 * watts),
        "the array's gain is missing: ‖h‖² is N times one antenna's gain.": limits(watts, 1),
        "the uplink has the array's gain too.": limits(watts, uplink_scale=antennas),
        "a t_u is missing: the uplink's energy is p·t_u.": limits(watts, uplink_scale=1 / window),
        "the uplink's exponent has base 2, not e.": limits(watts, uplink_scale=base_e),
        "the local reach comes first.": right[::-1],
    }
    otherwise = (
        "the local reach is right. When offloading, the distance weakens the uplink too."
        if close(found[0], right[0], 1e-3)
        else "start with the local reach, where ζ·T·P·‖h‖² equals the local energy plus E_c."
    )
    compare(found, right, "the reaches", "m", mistakes, otherwise, 1e-3)


FORMULAS = (physics.__name__,)
TASKS = (
    Task(data_rates, 6, FORMULAS),
    Task(energy_margins, 6, FORMULAS),
    Task(maximum_ratio, 12),
    Task(zero_forcing, 6),
    Task(reach, 4),
)
