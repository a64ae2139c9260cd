"""Prints the public surface of the code in the current folder, in the form that ``promises.py`` compares.

Like every probe it runs on each release and on today's code, so it uses only what they all have.
"""

import argparse
import gc
import hashlib
import json
import re
from contextlib import suppress
from unittest import mock

import django
import python_names
from celery import current_app
from django.contrib import admin
from django.core.management import get_commands, load_command_class
from routes import routes


def api() -> dict:
    from drf_spectacular.generators import SchemaGenerator

    document = SchemaGenerator().get_schema(public=True)

    def shape(schema: dict, *, sent: bool) -> dict:
        if "$ref" in schema:
            return shape(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], sent=sent)
        found = {key: schema[key] for key in ("type", "format") if key in schema}
        for part in (*schema.get("allOf", ()), *schema.get("oneOf", ())):
            found |= shape(part, sent=sent)
        if "items" in schema:
            found["items"] = shape(schema["items"], sent=sent)
        for name, field in schema.get("properties", {}).items():
            needed = {"@required": name in schema.get("required", ())} if sent else {}
            found[f"field {name}"] = shape(field, sent=sent) | needed
        if sent:
            found |= {f"choice {choice}": {} for choice in schema.get("enum", ())}
        # A caller may rely on sending null, and on never getting it.
        if sent == schema.get("nullable", False):
            found["null is allowed" if sent else "the promise of no null"] = {}
        return found

    def bodies(message: dict, *, sent: bool) -> dict:
        return {media: shape(body["schema"], sent=sent) for media, body in message.get("content", {}).items()}

    def operation(described: dict) -> dict:
        found = {"operationId": described["operationId"]}
        for each in described.get("parameters", ()):
            needed = {"@required": each.get("required", False)}
            found[f"{each['in']} parameter {each['name']}"] = shape(each["schema"], sent=True) | needed
        request = described.get("requestBody", {})
        found["request"] = bodies(request, sent=True) | {"@required": request.get("required", False)}
        return found | {f"answer {code}": bodies(each, sent=False) for code, each in described["responses"].items()}

    return {
        f"{method.upper()} {path}": operation(described)
        for path, methods in document["paths"].items()
        for method, described in methods.items()
    }


def addresses() -> dict:
    """Without the names of their arguments, which no caller sees."""
    patterns = [re.sub(r"(?<=\(\?P)<\w+>|:\w+(?=>)", "", route.pattern) for route in routes()]
    # The admin has one pattern for the pages of all apps, which a new app lengthens.
    apps = [re.fullmatch(r"admin/\^\(\?P([\w|]+)\)/\$", each) for each in patterns]
    return {
        address: {}
        for pattern, found in zip(patterns, apps, strict=True)
        for address in ([f"admin/{app}/" for app in found[1].split("|")] if found else [pattern])
    }


def uploads() -> dict:
    from core.registers import REGISTERS

    def is_column(thing) -> bool:
        return not isinstance(thing, type) and all(hasattr(thing, part) for part in ("name", "aliases", "required"))

    def layout(columns) -> dict:
        return {
            f"column {each.name}": {"@required": each.required, **{f"alias {alias}": {} for alias in each.aliases}}
            for each in columns
        }

    declared = {
        f"{module.__name__}.{name}": layout(columns)
        for module in python_names.all_rule_modules()
        for name, value in vars(module).items()
        if (columns := value if type(value) in (tuple, list) else [value]) and all(map(is_column, columns))
    }
    kinds = {slug: layout(each.file_fields()) for slug, each in REGISTERS.items() if getattr(each, "tabular", False)}
    imports = {
        f"admin {model._meta.label}": layout(model_admin.file_fields)
        for model, model_admin in admin.site._registry.items()
        if hasattr(model_admin, "file_fields")
    }
    return {"@layouts": declared, **kinds, **imports}


def exports() -> dict:
    """Those whose columns are declared. The test of stored data compares every export that the demo has."""
    pages = {route.name: getattr(route.view, "export_columns", None) for route in routes()}
    staff = {
        f"admin {model._meta.label}": getattr(model_admin, "export_columns", None)
        for model, model_admin in admin.site._registry.items()
    }
    return {name: {"@order": list(columns)} for name, columns in (pages | staff).items() if columns}


def commands() -> dict:
    from icap_portal import cli

    def flags(parser: argparse.ArgumentParser) -> dict:
        found, places = {}, 0
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                found |= {name: flags(command) for name, command in action.choices.items()}
                continue
            places += not action.option_strings
            described = {"@required": action.required, "values": str(action.nargs)}
            described |= {f"choice {choice}": {} for choice in action.choices or ()}
            found |= dict.fromkeys(action.option_strings or [f"argument {places}"], described)
        return found

    stop = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with stop as parse, suppress(SystemExit):
        cli.main([])
    ours = {name: app for name, app in get_commands().items() if (python_names.ROOT / app).is_dir()}
    managed = {name: flags(load_command_class(app, name).create_parser("", name)) for name, app in ours.items()}
    return flags(parse.call_args.args[0]) | managed


def calculators() -> dict:
    from tariff.calculators import CALCULATORS

    return {name: {f"input {field}": {} for field in each.fields} for name, each in CALCULATORS.items()}


def examples() -> dict:
    """Each calculator's own example, with its result."""
    from tariff.calculators import CALCULATORS, parse_json
    from tariff.parameters import Book

    given = {name: json.dumps(each.example, default=str) for name, each in CALCULATORS.items()}
    return {name: [text, CALCULATORS[name].run(parse_json(text), Book())["result"]] for name, text in given.items()}


def background_work() -> dict:
    """A message or a job may wait in its queue through an upgrade, so its arguments count too."""
    from core.services import jobs

    handlers = (each for each in gc.get_objects() if type(each) is jobs.Handler)
    tasks = {name: task for name, task in current_app.tasks.items() if not name.startswith("celery.")}
    # What is promised is the worker that a job needs, and mail goes by the default one where it has none of its own.
    needs = {"mail": "default"}
    return {
        **{f"task {name}": python_names.arguments(task.run) for name, task in tasks.items()},
        **{
            f"job {each.kind}": {"queue": needs.get(each.queue, each.queue), **python_names.arguments(each.run, skip=1)}
            for each in handlers
        },
        **{f"queue {name}": {} for name in current_app.conf.task_queues},
    }


def parameters() -> dict:
    from tariff.parameters import CATALOGUE

    return {
        key: {"unit": each.unit, **{f"from {at.effective_from}": f"{at.value.normalize():f}" for at in each.values}}
        for key, each in CATALOGUE.items()
    }


def migrations() -> dict:
    return {
        path.relative_to(python_names.ROOT).as_posix(): hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()
        for path in python_names.ROOT.glob("*/migrations/[0-9]*.py")
    }


if __name__ == "__main__":
    django.setup()
    public = python_names.public_modules()
    surface = {
        "API": api(),
        "Routes": addresses(),
        "Uploads": uploads(),
        "Exports": exports(),
        "Commands": commands(),
        "Calculators": calculators(),
        "Background work": background_work(),
        "Parameters": parameters(),
        "Migrations": migrations(),
        "Python": {module.__name__: python_names.reachable(module) for module in public},
    }
    own = {module.__name__: python_names.own_names(module) for module in public}
    print(json.dumps({"surface": surface, "own": own, "examples": examples()}))
