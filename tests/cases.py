"""The reference cases, and random problems over the ranges of their wide group."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import swiptfog_lib as sf


@dataclass
class Case:
    name: str
    scenario: sf.Scenario
    channels: sf.Channels
    design: str
    mode: str
    offload_fraction: float
    group: str = ""
    energy: float | None = None
    energy_lower_bound: float | None = None
    infeasible: str | None = None

    def solve(self, **options):
        options = {"mode": self.mode} | options
        if self.design == "oot":
            return sf.solve_oot(self.scenario, self.channels, **options)
        return sf.solve_fot(self.scenario, self.channels, self.offload_fraction, **options)


def _parse(line):
    record = json.loads(line)
    del record["antennas"]
    links = record["channels"].items()
    record["channels"] = sf.Channels(
        **{name: np.array(parts["re"]) + 1j * np.array(parts["im"]) for name, parts in links}
    )
    if curve := record["scenario"].get("harvester"):
        record["scenario"]["harvester"] = sf.Harvester(**curve)
    record["scenario"] = sf.Scenario(**record["scenario"])
    return Case(**record)


def _read(name):
    return [
        _parse(line) for line in (Path(__file__).parent / "data" / name).read_text().splitlines()
    ]


REFERENCE, PRACTICE = _read("reference.jsonl"), _read("practice.jsonl")
FEASIBLE = [case for case in REFERENCE if not case.infeasible]
INFEASIBLE = [case for case in REFERENCE if case.infeasible]
# The Powercast P2110B, as measured by the AMBIENT-6G project.
POWERCAST = sf.Harvester.from_datasheet(
    [-10, -5, -4.5, *range(-4, 10)],
    [
        0.3,
        0.51,
        5.23,
        9.12,
        19.26,
        25.09,
        28.49,
        31.19,
        36.13,
        43.68,
        48.84,
        51.57,
        55.6,
        54.89,
        53.59,
        50.99,
        49.02,
    ],
)


def name_of(case):
    return case.name


def wide_case(seed, size=None, design=None, mode=None):
    """A random problem with every parameter spread over decades. It may be infeasible."""
    rng = np.random.default_rng([7, seed])

    def decades(low, high, count=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    if size is None:
        antennas = int(rng.choice([2, 3, 4, 6, 8, 16]))
        size = antennas, int(rng.integers(1, 7)), int(rng.integers(1, min(antennas, 4) + 1))
    _, eh, information = size
    scenario = sf.Scenario(
        frame_time=decades(0.1, 10),
        bandwidth=decades(1e5, 2e7),
        noise_psd=decades(4e-21, 1e-11),
        fog_cpu_rate=decades(5e7, 1e10),
        fog_energy_per_bit=decades(1e-7, 1e-3),
        harvest_efficiency=rng.uniform(0.2, 1, eh),
        task_bits=decades(5e2, 3e5, eh),
        capacitance=decades(1e-28, 1e-23, eh),
        cycles_per_bit=decades(1e2, 3e3, eh),
        sinr_db=rng.uniform(-15, 25, information),
    )
    channels = sf.draw_channels(
        seed, *size, eh_distance=(2, 20), id_distance=(5, 50), reference_gain_db=rng.uniform(-45, 0)
    )
    design = design or str(rng.choice(["fot", "oot"]))
    mode = mode or str(rng.choice(["partial", "partial", "partial", "local", "offload"]))
    return Case(f"random-{seed}", scenario, channels, design, mode, rng.uniform(0.1, 0.9))


def near_edge_case(seed, margin):
    """More ID devices than antennas, with Σ γ/(1+γ) = antennas · (1 − margin)."""
    rng = np.random.default_rng([8, seed])
    antennas = int(rng.integers(1, 5))
    information = antennas + int(rng.integers(1, 3))
    load = antennas * (1 - margin) / information
    scenario = sf.Scenario(
        task_bits=rng.uniform(5e3, 5e4), sinr_db=10 * np.log10(load / (1 - load))
    )
    channels = sf.draw_channels(seed, antennas, int(rng.integers(0, 4)), information)
    return Case(f"edge-{seed}", scenario, channels, ["fot", "oot"][seed % 2], "partial", 0.8)


def line_of_sight_case(seed, sinr_db, size=(16, 8, 8), scattering=0.2, loss_db=(95, 115)):
    """Thermal noise and weak, nearly direct paths: the received power is far above the noise."""
    rng, (antennas, eh, information) = np.random.default_rng(seed), size
    devices = eh + information
    direct = sf.steering_vector(rng.uniform(-1, 1, devices), antennas)
    gain_db = rng.uniform(-loss_db[1], -loss_db[0], (devices, 1))
    scattered = rng.normal(size=(devices, antennas, 2)) @ [1, 1j]
    h = (direct + scattering * scattered) * 10 ** (gain_db / 20)
    scenario = sf.Scenario(noise_psd=4e-21, sinr_db=sinr_db)
    channels = sf.Channels(h[:eh], h[:eh], h[eh:])
    return Case(f"direct-{seed}", scenario, channels, "fot", "partial", 0.8)


def hardware_case(seed, fields, **choices):
    """A wide problem with these hardware fields, each set near where it becomes active."""
    rng = np.random.default_rng([3, seed])
    if "channel_error" in fields:
        choices.setdefault("size", tuple(map(int, rng.integers([2, 1, 1], [7, 4, 3]))))
    case = wide_case(seed, **choices)
    try:
        free = case.solve()
    except sf.InfeasibleError:
        return case
    schedule = free.offloaded_bits, free.bandwidth_shares, free.offload_time
    needs = sf.physics.spent_energy(case.scenario, case.channels, *schedule)

    def curve(watts):
        """The measured curve, or one with flat intervals, at the size of the device's need."""
        taken, given = np.array(POWERCAST.input_power), np.array(POWERCAST.output_power)
        if seed % 2:
            steps = rng.uniform(0.1, 1, 8)
            slopes = rng.uniform(0.05, 1, 8) * (rng.permutation(8) > 1)
            taken, given = np.cumsum(steps), np.cumsum(steps * slopes)
        size = watts / given[-1] * rng.uniform(0.9, 8)
        return sf.Harvester(size * taken, size * given)

    room = 3 if "harvester" in fields else 1
    uneven = rng.uniform(0.8, 1.2, case.channels.antennas) if seed % 3 == 0 else 1
    values = {
        "max_power": room * free.transmit_power * rng.uniform(0.97, 1.03),
        "max_antenna_power": room * free.antenna_power.max() * rng.uniform(0.55, 1.05) * uneven,
        "harvester": [curve(joules / case.scenario.frame_time) for joules in needs],
        "channel_error": 10 ** rng.uniform(-3, -0.6),
    }
    return replace(case, scenario=case.scenario.replace(**{name: values[name] for name in fields}))


def assert_solves_p0(solution, case):
    """Check (P0) straight from the paper, with none of the library's physics."""
    s, c = case.scenario, case.channels
    bits, shares, window = solution.offloaded_bits, solution.bandwidth_shares, solution.offload_time
    task, cycles = np.array(s.task_bits), np.array(s.cycles_per_bit)
    covariance, noise, loose = solution.energy_covariance, s.bandwidth * s.noise_psd, 1 + 1e-6
    power = np.sum(np.abs(solution.beams) ** 2) + np.trace(covariance).real
    assert np.linalg.eigvalsh(covariance)[0] >= -1e-12 * power
    energy = s.frame_time * power + s.fog_energy_per_bit * bits.sum()
    assert np.isclose(solution.energy, energy, rtol=1e-12, atol=0)

    def received(h):
        return np.abs(solution.beams @ h.conj()) ** 2, (h.conj() @ covariance @ h).real

    targets = np.broadcast_to(10 ** (np.array(s.sinr_db) / 10), c.id_devices)
    for j, g in enumerate(c.id_downlink):
        beams, leak = received(g)
        assert loose * beams[j] >= targets[j] * (np.delete(beams, j).sum() + leak + noise)
    airtime = np.where(bits > 0, shares * window, 1)
    growth = np.expm1(np.log(2) * bits / (airtime * s.bandwidth))
    spent = airtime * noise * growth / np.linalg.norm(c.eh_uplink, axis=1) ** 2
    spent += np.array(s.capacitance) * (cycles * (task - bits)) ** 3 / s.frame_time**2
    spent += s.circuit_power * s.frame_time
    watts = np.array([sum(map(np.sum, received(h))) for h in c.eh_downlink])
    harvested = np.array(s.harvest_efficiency) * watts
    if s.harvester is not None:
        curves = zip(watts, s.per_device("harvester", c.eh_devices), strict=True)
        harvested = [np.interp(p, [0, *k.input_power], [0, *k.output_power]) for p, k in curves]
    assert np.all(spent <= loose * s.frame_time * np.array(harvested))
    assert power <= loose * (s.max_power or np.inf)
    antennas = np.sum(np.abs(solution.beams) ** 2, axis=0) + covariance.diagonal().real
    assert np.all(antennas <= loose * np.array(s.max_antenna_power or np.inf))
    assert np.sum(cycles * bits) <= loose * s.fog_cpu_rate * (s.frame_time - window)
    assert np.all((bits >= 0) & (bits <= task) & (shares >= 0)) and shares.sum() <= loose
    if case.design == "fot":
        assert window == case.offload_fraction * s.frame_time
    if solution.mode != "partial":
        allowed = {"local": bits == 0, "offload": bits == task}
        assert np.all(allowed.get(solution.mode, allowed["local"] | allowed["offload"]))


def assert_matches(solution, case, tolerance):
    """Feasible, within `tolerance` of the reference, and with a bound that really is one."""
    assert_solves_p0(solution, case)
    assert case.energy_lower_bound * (1 - 1e-12) <= solution.energy <= case.energy * (1 + tolerance)
    assert solution.lower_bound <= min(case.energy * (1 + 1e-12), solution.energy)
