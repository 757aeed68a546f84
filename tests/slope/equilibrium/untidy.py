"""Untidy sections, and a brute-force search of them that shares no code with the library's."""

import contextlib
import warnings

import numpy as np

from slope import Circle, LimitEquilibrium, Material, NonCircularSearch, Section, Surcharge


def untidy_ground(rng, height):
    ground = [(-rng.uniform(1.5, 3) * height, 0.0), (0.0, 0.0)]
    shares = rng.dirichlet(np.full(rng.integers(1, 5), 2.0))
    cut = rng.integers(len(shares)) if rng.random() < 0.4 else None
    for bench, share in enumerate(shares):
        rises = [(share * height, rng.uniform(12, 34))]
        if bench == cut:
            rises.insert(0, (rng.uniform(1.5, 4), rng.uniform(40, 75)))
        for rise, angle in rises:
            ground.append((ground[-1][0] + rise / np.tan(np.radians(angle)), ground[-1][1] + rise))
        ground.append((ground[-1][0] + rng.uniform(2, 8), ground[-1][1]))
    ground[-1] = (ground[-1][0] + rng.uniform(2, 3) * height, ground[-1][1])
    return np.array(ground)


def untidy_section(seed):
    """Benches, and perhaps a cut, a wet toe, a seam, a load and survey noise; with its layers and water line."""
    rng = np.random.default_rng(seed)
    height = float(np.exp(rng.uniform(np.log(6), np.log(80))))
    ground = untidy_ground(rng, height)
    (left, _), (crest, top), (right, _) = ground[0], ground[-2], ground[-1]

    def soil():
        cohesion = 0 if rng.random() < 0.12 else rng.uniform(2, 25)
        return Material(rng.uniform(17, 21), cohesion, rng.uniform(24, 38))

    materials, layers = {"upper": soil()}, [("upper", rng.uniform(-0.3, 0.5) * height)]
    if rng.random() < 0.3:
        materials["seam"] = Material(18, rng.uniform(0, 8), rng.uniform(10, 22))
        layers.append(("seam", layers[0][1] - rng.uniform(0.2, 1.5)))
    materials["lower"] = Material(18, rng.uniform(4, 8) * height) if rng.random() < 0.2 else soil()
    layers.append(("lower", -0.8 * height))
    options = {}
    if rng.random() < 0.45:
        # The water follows the face to a spring, or stays below the toe.
        spring = min(rng.uniform(1, 10), ground[2, 0])
        level, lowered = np.interp(spring, *ground.T), rng.choice([0, rng.uniform(0.5, 3)])
        options["piezometric_line"] = np.array([(left, 0), (0, 0), (spring, level), (right, level)]) - (
            0,
            lowered,
        )
    if rng.random() < 0.4:
        start = crest + rng.uniform(0.5, 1.2 * height)
        options["surcharges"] = [
            Surcharge(start, start + rng.uniform(1, 6), np.exp(rng.uniform(np.log(15), np.log(250))))
        ]
    if rng.random() < 0.35:
        x = np.union1d(ground[:, 0], np.arange(left, right, rng.uniform(1, 3) * max(1, top / 30)))
        ground = np.column_stack(
            [x, np.interp(x, *ground.T) + rng.normal(0, rng.uniform(0.01, 0.04), len(x))]
        )
    return Section.layered(ground, layers, materials, **options), layers


def bishop(section, layers, ends, angles, n=28):
    """Factors, circles (xc, yc, r) and volumes, from the x of each circle's two ends and its half-angle."""
    ground, y_ends = section.ground, np.interp(ends, *section.ground.T)
    run, rise = np.diff(ends), np.diff(y_ends)
    offset = 0.5 / np.tan(angles[:, None])
    xc, yc = (
        ends.mean(axis=1, keepdims=True) - rise * offset,
        y_ends.mean(axis=1, keepdims=True) + run * offset,
    )
    r = np.hypot(run, rise) / 2 / np.sin(angles[:, None])
    x = ends[:, :1] + run * (np.arange(n) + 0.5) / n
    y, top = yc - np.sqrt(np.maximum(r**2 - (x - xc) ** 2, 0)), np.interp(x, *ground.T)
    is_possible = (y < top).all(axis=1) & (y.min(axis=1) > layers[-1][1]) & (yc > y_ends).all(axis=1)
    x, y, top, xc, yc, r, width = (part[is_possible] for part in (x, y, top, xc, yc, r, run / n))
    stress, cohesion, tan_phi, above = np.zeros_like(x), np.zeros_like(x), np.zeros_like(x), np.inf
    for name, bottom in layers:
        material = section.materials[name]
        stress += material.unit_weight * np.maximum(np.minimum(top, above) - np.maximum(y, bottom), 0)
        cohesion[y < above], tan_phi[y < above] = (
            material.cohesion,
            np.tan(np.radians(material.friction_angle)),
        )
        above = bottom
    for load in section.surcharges:
        stress += load.q0 * np.clip(
            (np.minimum(x + width / 2, load.x1) - np.maximum(x - width / 2, load.x0)) / width, 0, 1
        )
    pressing = np.maximum(stress - 9.81 * np.maximum(section.water_level(x) - y, 0), 0)
    sin, cos = (x - xc) / r, (yc - y) / r
    drive = (stress * sin).sum(axis=1, keepdims=True)
    sin, factor = sin * np.sign(drive), np.full_like(drive, 3.0)
    for _ in range(10):
        m_alpha = np.maximum(cos + sin * tan_phi / factor, 1e-3)
        factor = ((cohesion + pressing * tan_phi) / m_alpha).sum(axis=1, keepdims=True) / (
            np.abs(drive) + 1e-9
        ) + 1e-9
    found = np.full((len(ends), 5), np.inf)
    found[is_possible] = np.column_stack([factor, xc, yc, r, ((top - y) * width).sum(axis=1)])
    return found


def brute_force(section, layers, seed, smaller=1, n=30_000):
    """The lowest factor of random circles of every size, and of smaller and smaller scatters about the best.

    The best are then given to `LimitEquilibrium`, so that the search is judged and not the statics.
    """
    rng, ground = np.random.default_rng(seed), section.ground
    left, right = ground[[0, -1], 0]
    least_volume = min(0.2, (np.ptp(ground[:, 1]) / 20) ** 2) / smaller
    # Some of the circles end on a corner of the ground, or span one edge of a load.
    widths = np.exp(rng.uniform(np.log(0.5 / smaller**0.5), np.log(right - left), n))
    starts = rng.uniform(left, right - widths)
    starts[::4] = rng.choice(ground[:, 0], len(starts[::4]))
    for load in section.surcharges:
        starts[1::12] = (
            rng.choice([load.x0, load.x1], len(starts[1::12]))
            - rng.uniform(0, 1, len(starts[1::12])) * widths[1::12]
        )
    trials = np.column_stack([starts, starts + widths, np.radians(85) * rng.random(n) ** 1.5 + 0.005])
    for scatter in (0.08, 0.04, 0.02, 0.01, 0.004, 0):
        trials = trials[
            (trials[:, 0] > left) & (trials[:, 1] < right) & (trials[:, 2] > 0.004) & (trials[:, 2] < 1.55)
        ]
        found = bishop(section, layers, trials[:, :2], trials[:, 2])
        order = np.argsort(np.where(found[:, 4] >= least_volume, found[:, 0], np.inf))
        # The best of each size and place, so that one mode does not take every start.
        size = np.floor(np.log2(trials[order, 1] - trials[order, 0]))
        _, first = np.unique(size + 1j * np.floor(trials[order, 0] / 2**size), return_index=True)
        chosen = order[np.sort(first)[:16]]
        best, circles = trials[chosen], found[chosen]
        scale = np.column_stack([np.diff(best[:, :2]), np.diff(best[:, :2]), np.full(len(best), 2)])
        steps = rng.normal(0, scatter, (120, len(best), 3)) * (rng.random((120, len(best), 3)) < 0.7)
        trials = np.vstack([best, (best + scale * steps).reshape(-1, 3)])
    factors = []
    for ends, (_, *circle, _) in zip(best[:8, :2], circles[:8], strict=True):
        # The rough statics above pass a few circles that clip the ground or the base between their slices.
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            (mode,) = LimitEquilibrium(section, surfaces=Circle(*circle, x_range=tuple(ends))).fit().modes_
            factors += [mode.factor_of_safety] if mode.volume >= least_volume else []
    return min(factors)


def judged(seed):
    """The default search's factor over brute force's, and the codes of its warnings."""
    section, layers = untidy_section(seed)
    with warnings.catch_warnings(record=True, action="always") as caught:
        factor = LimitEquilibrium(section).fit().factor_of_safety_
    # A steep face of wet sand has a factor of 0.
    return (factor + 1e-9) / (brute_force(section, layers, seed) + 1e-9), {
        item.message.code for item in caught
    }


def is_false_alarm(seed):
    """Whether a result that warned was sound: neither far smaller circles nor polylines are well below it."""
    section, layers = untidy_section(seed)
    with warnings.catch_warnings(action="ignore"):
        factor = LimitEquilibrium(section).fit().factor_of_safety_
        polylines = LimitEquilibrium(section, "spencer", NonCircularSearch()).fit().factor_of_safety_
    return polylines > 0.9 * factor and brute_force(section, layers, seed, smaller=100) > 0.98 * factor
