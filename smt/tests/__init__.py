"""The check of both circuits as tests, and tests of the check."""

from functools import cache

from export import export

circuit = cache(export)
