"""``mealcore models``, and the models that the flags of ``simulate`` ask for."""

import argparse
from collections.abc import Sequence

from mealcore import checks
from mealcore.bodies import DallaManBody
from mealcore.cli import arguments
from mealcore.models import DallaMan, Model, Person, make_model

PERSONS = {
    "healthy": Person(DallaMan.healthy(), DallaManBody()),
    "type-2": Person(DallaMan(), DallaManBody.type_2()),
}


def run(args: argparse.Namespace) -> None:
    """List the parameters of the named guts and bodies, or of all."""
    blocks = []
    for name in arguments.model_names(args.names or ["all", *PERSONS], *PERSONS):
        model = PERSONS[name] if name in PERSONS else make_model(name)
        title = f"{model.title}, for --body {name}" if name in PERSONS else model.title
        rows = [("parameter", "default", "unit", "valid", "meaning")]
        for key, about in model.parameters.items():
            default = f"{model.values[key]:g}"
            rows.append((key, default, about.unit, str(about.range), about.meaning))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]
        blocks.append("\n".join([f"{name}: {title}", *lines]))
    print("\n\n".join(blocks))


def chosen(args: argparse.Namespace) -> dict[str, Model]:
    """The guts, or with --body the persons, by the name of the gut."""
    models = {name: make_model(name) for name in arguments.model_names(args.model or ["dalla-man"])}
    if args.body is not None:
        person = PERSONS[checks.known("body", args.body.lower(), PERSONS)]
        models = {n: person.replace(gut=gut) if args.model else person for n, gut in models.items()}
    elif args.glucose_unit is not None:
        raise ValueError("--glucose-unit needs a body; add --body healthy or --body type-2.")
    return _changed(models, args.set, args.body_weight)


def notes(args: argparse.Namespace) -> list[str]:
    """What is easy to mistake in this choice of models."""
    if str(args.body).lower() != "healthy" or not args.model:
        return []
    return [
        "--model gives each gut its values from Table A.1, where dalla-man has those of type 2 "
        "diabetes; leave --model out for the healthy body's own gut."
    ]


def _changed(
    models: dict[str, Model], settings: Sequence[tuple[str, str]], body_weight: float | None
) -> dict[str, Model]:
    changes: dict[str, dict[str, float]] = {name: {} for name in models}

    def put(name: str, parameter: str, value: float) -> None:
        parameter = models[name].parameter_name(parameter)
        arguments.note_repeat(f"{name}.{parameter}", changes[name].get(parameter), value)
        changes[name][parameter] = value

    for key, text in settings:
        scope, dot, parameter = key.partition(".")
        if not dot or scope in ("gut", "body"):
            scope, parameter = "", key
        names = [checks.known("model in --set", scope, models)] if scope else list(models)
        owners = {n: models[n].parameters[parameter] for n in names if _has(models[n], parameter)}
        if not owners:
            known = dict.fromkeys(each for name in names for each in models[name].parameters)
            checks.known("parameter in --set", parameter, known)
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
    for name in models:
        if body_weight is not None:
            weight = checks.number("--body-weight", body_weight, checks.POSITIVE, "kg")
            put(name, "body_weight", weight)
        try:
            models[name] = models[name].replace(**changes[name])
        except ValueError as error:
            raise ValueError(f"--set for {name}: {error}") from None
    return models


def _has(model: Model, parameter: str) -> bool:
    """Whether the name means any of its parameters, be it two."""
    if not isinstance(model, Person):
        return parameter in model.parameters
    part, _, bare = parameter.rpartition(".")
    parts = {"gut": model.gut, "body": model.body}
    return any(bare in parts[each].parameters for each in parts if part in ("", each))
