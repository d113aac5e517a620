"""Loads the library, and undoes a side effect.

Under OMP_PROC_BIND or OMP_PLACES, the OpenMP library that muparser brings ties the thread that loads it to one core.
"""

import importlib
import os

_cores = os.sched_getaffinity(0)
importlib.import_module("._core", __package__)
os.sched_setaffinity(0, _cores)
