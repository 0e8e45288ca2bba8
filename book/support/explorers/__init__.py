"""Figures with controls: live in JupyterLab, and over precomputed data on the site.

Each function here shows one explorer. To add another, describe it as an `Explorer`, list it in
`ALL`, and pass it to `show`, which builds either form from that description.
"""

import base64
import os
from collections.abc import Callable
from functools import partial

from IPython.display import HTML, display

import mealcore as mc
from support.explorers.appearance import all_models, day_of_meals, one_model
from support.explorers.approximations import delay_approximations, grid_errors
from support.explorers.blood import gut_and_body
from support.explorers.explorer import Explorer
from support.explorers.intestine import travelling_plug
from support.explorers.precomputed import as_html
from support.markup import SITE_VARIABLE

__all__ = ["body", "day", "delay", "grid", "model", "plug", "side_by_side"]

# What makes each explorer, by its name; the tests and the benchmark go through these.
ALL: dict[str, Callable[[], Explorer]] = {
    "delay": delay_approximations,
    **{name: partial(one_model, name) for name in mc.MODEL_NAMES},
    "side-by-side": all_models,
    "day": day_of_meals,
    "blood": gut_and_body,
    "plug": travelling_plug,
    "grid": partial(grid_errors, "finite-volume"),
}


def delay() -> None:
    """The approximations of a delay: method, stages and delay."""
    show(delay_approximations())


def model(name: str) -> None:
    """One of ``mealcore.MODEL_NAMES``: the meal and every parameter, beside the paper's curve."""
    show(one_model(name))


def side_by_side() -> None:
    """All models for one meal."""
    show(all_models())


def day() -> None:
    """A snack in a day of three meals."""
    show(day_of_meals())


def body() -> None:
    """Any gut in front of a body, and the blood glucose that follows."""
    show(gut_and_body())


def plug() -> None:
    """The glucose along the intestine of the CSTR-PFR model, over time."""
    show(travelling_plug())


def grid(scheme: str = "finite-volume") -> None:
    """A grid's scheme and size against its error; `scheme` is the one shown first."""
    show(grid_errors(scheme))


def show(explorer: Explorer) -> None:
    """Precompute for the site while it is being built; anywhere else, show live widgets."""
    if os.environ.get(SITE_VARIABLE):
        display(HTML(as_html(explorer)))
        return
    from support.explorers.live import LiveExplorer  # spares the build ipywidgets

    live = LiveExplorer(explorer)
    # A viewer without widgets shows the picture.
    still = {"image/png": base64.b64encode(live.image.value).decode(), "text/plain": explorer.alt}
    display(live.box._repr_mimebundle_() | still, raw=True)
