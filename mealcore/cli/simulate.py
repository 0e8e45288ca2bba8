"""``mealcore simulate``: from a log to a CSV file, a figure and a summary."""

import argparse
import contextlib
import dataclasses
import sys
from collections.abc import Sequence
from datetime import timedelta, tzinfo
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

import numpy as np

from mealcore import checks, plot
from mealcore.cli import arguments, outputs, window
from mealcore.io import MealLog, read_meals
from mealcore.meals import MG_PER_GRAM
from mealcore.models import Model, make_model
from mealcore.simulation import Result, simulate

ROWS_AT_ONCE = 10_000
SECONDS_BEFORE_BAR = 0.5
COLUMNS = {"ra": "mg/min", "ra_per_kg": "mg/kg/min", "appeared": "mg"}


def run(args: argparse.Namespace) -> None:
    """Check everything that can be checked, then simulate, then write."""
    names = arguments.model_names(args.model or ["dalla-man"])
    models = _models(names, args.set, args.body_weight)
    out = None if args.out == "-" else args.out
    targets = {"--out": out, "--plot": args.plot}
    outputs.check_targets(args.log, {flag: n for flag, n in targets.items() if n is not None})
    figure_format = args.plot and _figure_format(args.plot)

    options = {name: getattr(args, name) for name in arguments.READER_FLAGS}
    options["where"] = arguments.by_name("--where", args.where or ())
    log = read_meals(sys.stdin.buffer if args.log == "-" else args.log, **options)
    zone = ZoneInfo(args.timezone) if args.timezone else None
    states = max(len(model.states) for model in models)
    t = window.output_times(log, zone, args.start, args.stop, args.step, states)
    if not args.quiet:
        for note in log.notes:
            print(f"note: {arguments.with_flags(note)}", file=sys.stderr)

    results = [_simulate(model, log, t, args.quiet) for model in models]
    with outputs.all_or_nothing() as draft_of:
        if args.plot:
            _save_figure(draft_of(args.plot), figure_format, results, log)
        if out:
            with draft_of(out).open("w", encoding="utf-8") as file:
                _write_csv(file, results, log, zone)
        else:
            try:
                _write_csv(sys.stdout, results, log, zone)
                sys.stdout.flush()
            except BrokenPipeError:  # as with "| head"; the figure and summary are still wanted
                outputs.discard_stdout()
    if not args.quiet:
        print(_summary(results, log), file=sys.stderr)


def _models(
    names: Sequence[str], settings: Sequence[tuple[str, str]], body_weight: float | None
) -> list[Model]:
    models = {name: make_model(name) for name in names}
    changes: dict[str, dict[str, float]] = {name: {} for name in names}

    def put(name: str, parameter: str, value: float) -> None:
        arguments.note_repeat(f"{name}.{parameter}", changes[name].get(parameter), value)
        changes[name][parameter] = value

    for key, text in settings:
        scope, _, parameter = key.rpartition(".")
        chosen = [checks.known("model in --set", scope, names)] if scope else names
        known = dict.fromkeys(each for name in chosen for each in models[name].parameters)
        checks.known("parameter in --set", parameter, known)
        owners = {n: about for n in chosen if (about := models[n].parameters.get(parameter))}
        if len({(about.unit, about.range) for about in owners.values()}) > 1:
            raise ValueError(
                f"--set {key}: {parameter} means different things in {', '.join(owners)}; "
                f"name the model, as in --set {next(iter(owners))}.{parameter}={text}."
            )
        try:
            value = float(text)
        except ValueError:
            raise ValueError(f"--set {key} is {text!r}; give a number such as 0.5.") from None
        for name, about in owners.items():
            put(name, parameter, checks.number(f"--set {key}", value, about.range, about.unit))
    for name in names:
        if body_weight is not None:
            weight = checks.number("--body-weight", body_weight, checks.POSITIVE, "kg")
            put(name, "body_weight", weight)
        try:
            models[name] = models[name].replace(**changes[name])
        except ValueError as error:
            raise ValueError(f"--set for {name}: {error}") from None
    return list(models.values())


def _simulate(model: Model, log: MealLog, t: checks.Array, quiet: bool) -> Result:
    from tqdm import tqdm

    with contextlib.closing(
        tqdm(
            desc=model.name,
            total=100,
            bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            delay=SECONDS_BEFORE_BAR,
            leave=False,
            disable=quiet or not sys.stderr.isatty(),
        )
    ) as bar:
        result = simulate(model, log, t, progress=lambda done: bar.update(int(100 * done) - bar.n))
    # The states are most of a result's memory, and its other arrays are views that keep them.
    # Only their sum is needed, so the first holds it and the others share one row of zeros.
    zeros = dict.fromkeys(model.masses, np.zeros(len(t)))
    return dataclasses.replace(
        result,
        states=zeros | {model.masses[0]: result.in_gut},
        flows={"ra": result.ra},
        appeared=result.appeared.copy(),
        lost=result.lost.copy(),
    )


def _write_csv(file: TextIO, results: list[Result], log: MealLog, zone: tzinfo | None) -> None:
    names = [f"{r.model.name} {name} ({unit})" for r in results for name, unit in COLUMNS.items()]
    columns = [results[0].t, *(getattr(result, name) for result in results for name in COLUMNS)]
    template = ",".join(["%.12g", *["%.9g"] * len(names)])
    file.write(",".join(["t (min)", *names, *["date and time"] * bool(log.start)]) + "\n")
    for first in range(0, len(columns[0]), ROWS_AT_ONCE):
        rows = np.column_stack([column[first : first + ROWS_AT_ONCE] for column in columns])
        file.writelines(
            template % tuple(row) + (f",{_date(log, row[0], zone)}\n" if log.start else "\n")
            for row in rows.tolist()
        )


def _date(log: MealLog, minutes: float, zone: tzinfo | None) -> str:
    assert log.start
    try:
        when = log.start + timedelta(seconds=round(60 * minutes, 3))
        return (when.astimezone(zone) if zone else when).isoformat()
    except OverflowError:
        raise ValueError(f"Minute {minutes:g} is off the calendar; check --start.") from None


def _figure_format(name: str) -> str:
    formats = ("png", "pdf", "svg", "jpg", "jpeg", "eps", "tif", "tiff", "webp")
    suffix = Path(name).suffix[1:].lower()
    if suffix not in formats:
        raise ValueError(f"--plot is {name!r}; end the name in .png, .pdf, .svg, .eps or .jpg.")
    return suffix


def _save_figure(path: Path, figure_format: str, results: list[Result], log: MealLog) -> None:
    from matplotlib.figure import Figure

    hours = np.ptp(results[0].t) / 60
    unit = "min" if hours <= 6 else "h" if hours <= 120 else "d"
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    ax = plot.comparison(results, figure.subplots(), meals=log, time_unit=unit)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    if log.start:
        ax.set_xlabel(f"Time from the start of {log.start.date()} ({unit})")
    ax.margins(x=0)
    ax.set_ylim(bottom=0)
    figure.savefig(path, format=figure_format, dpi=150)


def _summary(results: list[Result], log: MealLog) -> str:
    t, eaten = results[0].t, results[0].eaten[-1]
    grams = sum(meal.carbs for meal in log)
    head = f"Read {len(log):,} meal{'s' * (len(log) != 1)} with {grams:.10g} g of carbohydrate"
    if eaten < grams * MG_PER_GRAM * (1 - 1e-9):
        head += f", {eaten / MG_PER_GRAM:.7g} g of it by the last row"
    lines = [f"{head}. Reported minutes {t[0]:.10g} to {t[-1]:.10g}."]
    width = max(len(result.model.name) for result in results) + 1
    for result in results if eaten else ():
        peak = int(np.argmax(result.ra))
        appeared, left = (max(mass[-1], 0) / eaten for mass in (result.appeared, result.in_gut))
        lines.append(
            f"{result.model.name + ':':{width}} peak {result.ra[peak]:.1f} mg/min "
            f"({result.ra_per_kg[peak]:.2f} mg/kg/min) at minute {t[peak]:.10g}; "
            f"{100 * appeared:.1f} % appeared, {100 * left:.1f} % still in the gut"
        )
    return "\n".join(lines)
