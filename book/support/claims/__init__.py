"""The paper's figures, tables and claims, each with the measurement that decides its verdict."""

from support.claims import curves, methods, structures  # noqa: F401  (they register the claims)
from support.claims.registry import CLAIMS
from support.claims.showing import findings, mark, verdicts

__all__ = ["CLAIMS", "findings", "mark", "verdicts"]
