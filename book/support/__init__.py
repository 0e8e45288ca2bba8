"""What the chapters share: style, output, checks, sketches and explorers. For the book alone."""

from support.output import figure, say, table
from support.style import COLORS, SERIES, curves, panels

__all__ = ["COLORS", "SERIES", "curves", "figure", "panels", "say", "table"]
