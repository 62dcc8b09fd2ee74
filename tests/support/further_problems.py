"""More problems. The automatic surrogate is tuned on DEVELOPMENT, and never on HELD_OUT, whose formulas were however
known while it was designed. BLIND was written after it was finished; only the width of intervals has changed since.

Each has kinks, heavy tails, strong interactions, noise and 50 or more inputs. A noisy problem's true indices are
those of its noise-free part. `python -m benchmarks.peer_scores`, run in tests/, writes further_problems.json.
"""

import json
from pathlib import Path

import numpy as np

from support.problems import Problem, alike

FIGURES_FILE = Path(__file__).with_name("further_problems.json")
_FIGURES = json.loads(FIGURES_FILE.read_text(encoding="utf-8"))


def _named(*laws):
    return [{"name": f"x{i + 1}", **law} for i, law in enumerate(laws)]


def _uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def _law(distribution, mean, std):
    return {"distribution": distribution, "mean": mean, "std": std}


def _box(*ranges):
    return _named(*(_uniform(low, high) for low, high in ranges))


def _problems(*rows):
    problems = {}
    for function, inputs, runs, *noise in rows:
        figures = _FIGURES.get(function.__name__, {})
        known = figures.get("truth", {}), figures.get("openturns", {})
        problems[function.__name__] = Problem(function.__name__, function, inputs, runs, *known, *noise)
    return problems


def piston(x):
    mass, area, volume, spring, pressure, ambient, gas = x.T
    force = pressure * area + 19.62 * mass - spring * volume / area
    work = pressure * volume * ambient / gas
    swept = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * work) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * work / swept**2))


def circuit(x):
    rb1, rb2, rf, rc1, rc2, gain = x.T
    load = gain * (rc2 + 9)
    return ((12 * rb2 / (rb1 + rb2) + 0.74) * load + 11.35 * rf + 0.74 * rf * load / rc1) / (load + rf)


def margin(x):
    strength, width, height, across, along = x.T
    return strength - 600 * along / (width * height**2) - 600 * across / (width**2 * height)


def governing_load(x):
    return np.maximum(x[:, 0] + 0.6 * x[:, 1], 1.4 * x[:, 2]) + 0.8 * np.abs(x[:, 3] - 0.3) + 0.2 * x[:, 4]


def ratio_sum(x):
    return x[:, 0] * x[:, 1] / np.sqrt(x[:, 2]) + 1.5 * x[:, 3] - x[:, 4]


def bratley(x):
    return np.cumprod(-x, axis=1).sum(axis=1)


def waves(x):
    return np.cos(1 + x @ [3.5, 2.5, 1.8, 1.0, 0.5]) + 0.3 * x[:, 1]


def noisy_friedman(x):
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def sixty_modes(x):
    weights = 1 / np.arange(1, 61) ** 0.9
    return np.logaddexp(0, x @ weights) + 0.4 * x[:, 1] * x[:, 6] + 0.3 * x[:, 3] ** 2


def wing_weight(x):
    area, fuel, aspect, sweep, pressure, taper, thickness, factor, gross, paint = x.T
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    return 0.036 * area**0.758 * fuel**0.0035 * pressure**0.006 * shape * (factor * gross) ** 0.49 + area * paint


def flood(x):
    flow, friction, downstream, upstream, dyke, bank, length, width = x.T
    return downstream + (flow / (width * friction * np.sqrt((upstream - downstream) / length))) ** 0.6 - dyke - bank


def oscillator(x):
    mass, spring1, spring2, reach, force, duration = x.T
    frequency = np.sqrt((spring1 + spring2) / mass)
    return 3 * reach - np.abs(2 * force / (mass * frequency**2) * np.sin(frequency * duration / 2))


def contact(x):
    load, soft, gap, hard, offset, _ = x.T
    return np.minimum(load / soft, gap) + np.maximum(load - soft * gap, 0) / (soft + hard) + 0.1 * offset


def tents(x):
    return np.exp(-np.abs(x - [0.3, 0.6, 0.45, 0.7, 0.2, 0.5]) @ [2.5, 1.8, 1.2, 0.7, 0.3, 0.1])


def dose(x):
    return x[:, 0] * x[:, 1] * (x[:, 2] + 0.5 * x[:, 3] ** 2) / (1 + x[:, 4]) + 0.3 * x[:, 5]


def robot_arm(x):
    return np.abs(np.sum(x[:, 3:] * np.exp(1j * np.cumsum(x[:, :3], axis=1)), axis=1))


def couplings(x):
    return x[:, 0] * x[:, 1] + 1.5 * x[:, 1] * x[:, 2] * x[:, 3] + np.sin(2 * x[:, 4]) * x[:, 0] + 0.3 * x[:, 5]


def noisy_reactor(x):
    return x[:, 0] * (1 - np.exp(-3 * x[:, 1] * np.exp(x[:, 2] - 1))) + 0.4 * (x[:, 3] - 0.4) ** 2 + 0.1 * x[:, 4]


def fifty_terms(x):
    weights = np.arange(1, 51)
    smooth = (x**3 - 5 * x + np.log(x**2 + x**4) / 3) @ weights / 50
    return smooth + x[:, 0] * x[:, 1] ** 2 + x[:, 1] * x[:, 3] - x[:, 2] * x[:, 4] + x[:, 25] * x[:, 29] ** 2


_PISTON = _box((30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 1.1e5), (290, 296), (340, 360))
_MARGIN = _named(
    _law("weibull", 4e4, 3e3),
    _law("normal", 2.5, 0.15),
    _law("normal", 3.5, 0.2),
    _law("gumbel", 500, 100),
    _law("gamma", 1000, 200),
)
DEVELOPMENT = _problems(
    (piston, _PISTON, 50),
    (circuit, _box((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)), 30),
    (margin, _MARGIN, 30),
    (governing_load, alike(6), 80),
    (ratio_sum, alike(6, "lognormal", mu_log=0.0, sigma_log=0.55), 80),
    (bratley, alike(8), 60),
    (waves, alike(5), 70),
    (noisy_friedman, alike(10), 120, 0.2),
    (sixty_modes, alike(60, "normal", mean=0.0, std=1.0), 200),
)

_WING = _box(
    *[(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500)],
    (0.025, 0.08),
)
_FLOOD = _named(
    {"distribution": "gumbel", "location": 1013, "scale": 558, "truncate_min": 500, "truncate_max": 3000},
    {"distribution": "normal", "mean": 30, "std": 8, "truncate_min": 15},
    *({"distribution": "triangular", "min": mode - 1, "mode": mode, "max": mode + 1} for mode in (50, 55)),
    _uniform(7, 9),
    *(
        {"distribution": "triangular", "min": mode - reach, "mode": mode, "max": mode + reach}
        for mode, reach in ((55.5, 0.5), (5000, 10), (300, 5))
    ),
)
_OSCILLATOR = _named(
    *(_law("normal", mean, std) for mean, std in ((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2)))
)
HELD_OUT = _problems(
    (wing_weight, _WING, 40),
    (flood, _FLOOD, 40),
    (oscillator, _OSCILLATOR, 30),
    (contact, _box((0.5, 2), (0.8, 1.6), (0.6, 1.4), (3, 8), (0, 1), (0, 1)), 80),
    (tents, alike(6), 100),
    (dose, alike(7, "lognormal", mu_log=0.0, sigma_log=0.5), 80),
    (robot_arm, _box(*[(0, 2 * np.pi)] * 3, *[(0, 1)] * 3), 150),
    (couplings, alike(8, min=-1.0, max=1.0), 70),
    (noisy_reactor, alike(8), 100, 0.15),
    (fifty_terms, _box(*[(1, 3) if i == 19 else (1, 2) for i in range(50)]), 200),
)


def pump_lift(x):
    flow, diameter, length, roughness, viscosity, lift = x.T
    speed = 4 * flow / (np.pi * diameter**2)
    friction = 0.25 / np.log10(roughness / (3.7 * diameter) + 5.74 * (viscosity / (speed * diameter)) ** 0.9) ** 2
    return lift + friction * length / diameter * speed**2 / 19.62


def weakest_member(x):
    return np.min(x[:, :3] / [1.0, 0.9, 1.15], axis=1) / (x[:, 3] + 0.4 * x[:, 4]) + 0.1 * np.abs(x[:, 5] - 1)


def fatigue_damage(x):
    stress, notch, strength, cycles, slope, corrosion = x.T
    return cycles * (stress * notch / strength) ** (2 * slope) + 0.5 * corrosion


def beats(x):
    return np.sin(3 * x[:, 0] * x[:, 1] + 2 * x[:, 2]) * (0.3 + x[:, 3]) + np.cos(4 * x[:, 4]) * (x[:, 0] - 0.5)


def noisy_fin(x):
    number = np.sqrt((1 + 4 * x[:, 0]) / (0.5 + x[:, 1])) * (0.3 + x[:, 2])
    return np.tanh(number) / number * (1 + 0.5 * x[:, 3]) + 0.1 * x[:, 4] * x[:, 5]


def spring_chain(x):
    shares = 0.85 ** np.arange(25)
    return 1 / ((shares / (0.5 + x[:, :25])).sum(axis=1) + np.square(x[:, 25:] - 0.3) @ shares**2)


BLIND = _problems(
    (pump_lift, _box((0.02, 0.05), (0.11, 0.15), (100, 400), (2e-5, 1e-3), (5e-7, 2e-6), (5, 25)), 40),
    (weakest_member, alike(6, "normal", mean=1.0, std=0.12), 80),
    (fatigue_damage, _named(*[_law("lognormal", 1, 0.15)] * 4, _uniform(1.3, 1.7), _law("gamma", 1, 0.7)), 60),
    (beats, alike(6), 90),
    (noisy_fin, alike(8), 100, 0.1),
    (spring_chain, alike(50), 200),
)
