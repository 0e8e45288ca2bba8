"""10,000 people for a day: mealcore and its peers, each at its cheapest setting for one error."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import mealcore as mc
from benchmarks import with_diffrax, with_roadrunner, with_scipy, workload
from benchmarks.measure import ATOL_PER_RTOL, Row, cpu_seconds, in_turns, loosest
from mealcore.checks import Array

PEOPLE = 10_000
TARGET = 1e-5
# The people on whom a solver's settings are compared, those in the final, and the places in it.
SAMPLES = {
    "mealcore": (PEOPLE, PEOPLE, 1),
    "diffrax": (1000, PEOPLE, 3),
    "libRoadRunner": (100, 1000, 2),
    "solve_ivp loop": (10, 100, 1),
}
# Each length needs its own compilation, so only one is tried, close to the longest that will do.
FIXED_STEP = {"dalla-man": 2.0, "alskar": 0.5}
# Adams's method is some forty times slower than BDF on Alskär's model.
CVODE_METHODS = {"dalla-man": ("Adams", "BDF"), "alskar": ("BDF",)}


class Setting(NamedTuple):
    """One way to set a solver up. `run` takes people and rtol, unless the steps are fixed."""

    solver: str
    description: str
    run: Callable[[Array, Any], Array]
    compile_seconds: float
    searched: bool = True


def run() -> dict[str, list[Row]]:
    """The best setting of each solver, and every setting that was tried."""
    best, tried = [], []
    for name in ("dalla-man", "alskar"):
        model = mc.make_model(name)
        people = workload.people(model, PEOPLE)
        tsit5 = _prepared(partial(with_diffrax.adaptive, name, "Tsit5", 500), people[:500])
        reference = tsit5[0](people, 1e-11, 1e-8)
        second_opinion = with_scipy.loop(name, "LSODA")(people[:20], 1e-12, 1e-9)
        doubt = workload.error(second_opinion, reference[:20])
        if not doubt < TARGET / 1000:
            raise RuntimeError(f"The reference for {name} is {doubt:.1e} from solve_ivp's.")

        first = _with_atol("diffrax", "Tsit5, batches of 500", *tsit5)
        heats = []
        for setting in (*first, *_settings(model, people)):
            row, call = _tuned(name, setting, people, reference[: SAMPLES[setting.solver][0]])
            row["cpu_us"] = 1e6 * cpu_seconds(call, 2, 0.3) / row["people"]
            tried.append(row)
            heats.append((row, setting))
        best += [row | {"reference_error": doubt} for row in _final(name, heats, people, reference)]
    return {"cohort": best, "cohort-settings": tried}


def _final(
    name: str, heats: list[tuple[Row, Setting]], people: Array, reference: Array
) -> list[Row]:
    """Each solver's fastest setting, from among its most promising, timed in turns."""
    entries = []
    for solver, (_, sample, places) in SAMPLES.items():
        own = [heat for heat in heats if heat[1].solver == solver and heat[0]["error"] <= TARGET]
        for row, setting in sorted(own, key=lambda heat: heat[0]["cpu_us"])[:places]:
            entries.append(_tuned(name, setting, people, reference[:sample], row["rtol"]))
            if solver == "mealcore":
                default = setting._replace(solver="mealcore, default", searched=False)
                entries.append(_tuned(name, default, people, reference))
    fastest: dict[str, Row] = {}
    for (row, _), seconds in zip(entries, in_turns([c for _, c in entries], 4), strict=True):
        row["cpu_us"] = 1e6 * seconds / row["people"]
        if row["error"] <= TARGET and row["cpu_us"] <= fastest.get(row["solver"], row)["cpu_us"]:
            fastest[row["solver"]] = row
    return list(fastest.values())


def _settings(model: mc.Model, people: Array) -> Iterator[Setting]:
    name = model.name
    for solver, batch in (("Tsit5", 1000), ("Dopri5", 500), ("Dopri8", 500)):
        made = _prepared(partial(with_diffrax.adaptive, name, solver, batch), people[:batch])
        yield from _with_atol("diffrax", f"{solver}, batches of {batch}", *made)
    make = partial(with_diffrax.fixed, name, "Tsit5", 1000, FIXED_STEP[name])
    fixed, seconds = _prepared(make, people[:1000], ())
    description = f"Tsit5, batches of 1000, fixed steps of {FIXED_STEP[name]:g} min"
    yield Setting("diffrax", description, lambda some, _: fixed(some), seconds, searched=False)
    for method in CVODE_METHODS[name]:
        made = _prepared(partial(with_roadrunner.cohort, model, method), people[:1])
        yield from _with_atol("libRoadRunner", f"CVODE {method}", *made)
    for method in ("RK45", "DOP853", "LSODA"):
        yield from _with_atol("solve_ivp loop", method, with_scipy.loop(name, method), 0.0)

    def ours(some: Array, rtol: float | None) -> Array:
        parameters = dict(zip(model.values, some.T, strict=False))
        options: dict[str, Any] = {"rtol": rtol} if rtol else {}
        return mc.simulate_cohort(model, parameters, workload.MEALS, workload.T, **options).ra

    yield Setting("mealcore", "simulate_cohort", *_prepared(lambda: ours, people[:1], (None,)))


def _prepared(make: Any, some: Array, arguments: Any = (1e-6, 1e-3)) -> tuple[Any, float]:
    """A function, and the CPU time by which making and first calling it exceeds a second call."""
    start = time.process_time()
    function = make()
    function(some, *arguments)
    first = time.process_time() - start
    return function, first - cpu_seconds(lambda: function(some, *arguments))


def _with_atol(solver: str, description: str, function: Any, seconds: float) -> Iterator[Setting]:
    for ratio in ATOL_PER_RTOL:

        def run(some: Array, rtol: float, ratio: float = ratio) -> Array:
            return function(some, rtol, ratio * rtol)

        yield Setting(solver, f"{description}, atol {ratio:g} mg × rtol", run, seconds)


def _tuned(
    name: str, setting: Setting, people: Array, reference: Array, start: float | None = None
) -> tuple[Row, Callable[[], Array]]:
    """A setting at its loosest tolerance, for as many people as `reference` has, and its call."""
    run = partial(setting.run, people[: len(reference)])
    found = loosest(run, reference, TARGET, start) if setting.searched else None
    rtol, error = found or (None, workload.error(run(None), reference))
    row = {
        "model": name,
        "solver": setting.solver,
        "setting": setting.description,
        "people": len(reference),
        "rtol": rtol,
        "error": error,
        "compile_s": setting.compile_seconds,
    }
    return row, partial(run, rtol)
