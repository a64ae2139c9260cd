"""Benchmarks. Each module whose name has no leading underscore is one, and has a ``run`` that yields ``Pair``s."""
