"""What the tests of batch share."""

import sys
import time

import cloudpickle
import numpy as np
import psutil

PATIENCE_S = 120  # only ends a test that would otherwise hang

# Workers start sooner when they need not import the tests, and pytest with them.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def storms(assets, count, rng):
    """Costs so unlike in size that the last digits of their sum depend on its order."""
    hit = rng.integers(assets, size=count)
    cost = np.bincount(hit, rng.lognormal(sigma=5, size=count), assets)
    return {"cost": cost, "hits": np.bincount(hit, minlength=assets), "storms": count}


def bits(sums):
    return {name: (array.dtype, array.shape, array.tobytes()) for name, array in sums.items()}


class Counted:
    """A lazy range that knows how much of it has been taken."""

    def __init__(self, length, real_length=None):
        self.length, self.real_length, self.taken = length, real_length or length, 0

    def __len__(self):
        return self.length

    def __iter__(self):
        for number in range(self.real_length):
            self.taken += 1
            yield number
