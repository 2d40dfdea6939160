import numpy as np

from xlrisk.simulation.splitmix import fractions, offsets, words


def one_by_one(seed, count):
    for _ in range(count):
        seed = (seed + 0x9E3779B97F4A7C15) % 2**64
        z = (seed ^ seed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def test_the_published_outputs():
    """These are the reference outputs for seed 1234567, on which other libraries test their SplitMix64."""
    assert words(np.uint64(1234567), offsets(range(1, 6))).tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


def test_many_generators_at_once_equal_each_alone():
    seeds = [0, 2**63, 2**64 - 1]
    together = words(np.array(seeds, np.uint64)[:, None], offsets(np.arange(1, 25_001)))
    assert together.tolist() == [list(one_by_one(seed, 25_000)) for seed in seeds]


def test_the_extreme_words_stay_inside_the_interval():
    for bits in (35, 41, 52):
        half = 2.0 ** -(bits + 1)
        assert fractions(np.array([0, 2**63, 2**64 - 1], np.uint64), bits).tolist() == [half, 0.5 + half, 1 - half]
