"""Benchmarks against other solvers. ``python -m benchmarks`` runs them and records the results."""
