"""The parts of ``benchmarks.year``."""
