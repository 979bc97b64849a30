"""Seeded track and locomotives, and the trains that test a limit."""

from itertools import accumulate

import numpy as np

from tests.rate.oracle import Unit, Wagon


def random_stretches(rng):
    """Long grades, short pitches and humps; some lines are easy, and some fall steeply."""
    scale, tilt = rng.choice([2, 7, 14]), rng.choice([0, 0, 8, 22])
    lengths = [5 * int(rng.choice([rng.integers(8, 60), rng.integers(60, 400)])) for _ in range(rng.integers(5, 12))]
    return [
        (length, round(float(tilt + scale * rng.normal()), 1), int(rng.choice([0, 0, 250, 600])), rng.random() < 0.12)
        for length in [1500, *lengths, 1500]
    ]


def random_unit(rng, name):
    mass = int(rng.integers(60, 150))
    return Unit(
        name,
        mass,
        int(mass * rng.choice([1, 1, 0.66])),
        bool(rng.random() < 0.5),
        int(mass * rng.uniform(90, 260)),
        int(mass * rng.uniform(180, 330)) if rng.random() < 0.5 else None,
        int(mass * rng.uniform(80, 220)) if rng.random() < 0.75 else None,
    )


def edge_trains(limit_t, k_t, lightest, heaviest):
    """For each number of cars, the heaviest train that a limit admits. Any other needs less."""
    for cars in range(1, min(int(limit_t / (lightest + k_t)), 700) + 1):
        yield cars, min(limit_t / cars - k_t, heaviest)


def laid_as_line(line, stretches, stations, first_km=0, backward=False):
    """The profile's rows for some track, and its place in `sections`: line, both kilometres and both stations.

    A line that is laid `backward` has its kilometres run the other way.
    """
    if backward:
        stretches, stations = [(length, -grade, *rest) for length, grade, *rest in stretches[::-1]], stations[::-1]
    km = [first_km + metres / 1000 for metres in accumulate((row[0] for row in stretches), initial=0)]
    profile = [(line, round(km[n], 3), round(km[n + 1], 3), *row[1:]) for n, row in enumerate(stretches)]
    return profile, (line, profile[0][1], profile[-1][2], *stations)


def random_wagons(rng):
    """Three types of car, of which the last is on plain bearings."""
    return [
        Wagon(name, int(rng.choice([10, 15, 20, 25])), int(rng.integers(12, 30)), int(rng.integers(40, 125)), plain)
        for name, plain in (("hopper", False), ("van", False), ("old flat", True))
    ]


def edge_mix(rng, wagons, limit_t, k_t, counts_as):
    """A random mix of types, as groups of cars, with as many as a table admits when each is counted by hand."""
    chosen = rng.permutation(wagons)[: rng.integers(1, 4)]
    masses = [rng.choice([own.tare_t, own.max_mass_t, rng.uniform(own.tare_t, own.max_mass_t)]) for own in chosen]
    counted = np.array([(mass + k_t) * counts_as.get(own.name, 1) for own, mass in zip(chosen, masses, strict=True)])
    order = rng.choice(len(chosen), 700, p=rng.dirichlet(np.ones(len(chosen))))
    cars = np.bincount(order[np.cumsum(counted[order]) <= limit_t], minlength=len(chosen))
    return [group for group in zip(chosen, cars.tolist(), masses, strict=True) if group[1]]
