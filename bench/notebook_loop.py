"""The first notebook example as a teaching script would have it: a Python loop over NumPy arrays."""

import numpy as np

STEPS = 100_000
H = 0.001

t = np.zeros(STEPS + 1)
x = np.zeros(STEPS + 1)
t[1] = H
x[1] = H**2 / 20
for n in range(1, STEPS):
    x[n + 1] = 2 * x[n] - x[n - 1] + H**2 * (-x[n] + x[n] ** 3 + 0.1 * np.cos(t[n]))
    t[n + 1] = t[n] + H
print(x[-1])
