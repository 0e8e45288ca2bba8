"""The book's displayed equations: where they stand, and the checks that read their LaTeX."""

from support.equations import checks  # noqa: F401  (they register themselves)
from support.equations.showing import list_code, list_equations, verify

__all__ = ["list_code", "list_equations", "verify"]
