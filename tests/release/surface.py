"""The public surface of whichever gnn-er is installed. Run as a script, this prints it as JSON.

`offered` has a line for each thing that a program may rely on. `required` has what a caller must give to each function,
command and request body.
"""

import inspect
import json
from pathlib import Path

import typer

import gnn_er
from gnn_er.cli import app
from gnn_er.config import Config
from gnn_er.server.app import create_app
from gnn_er.server.schema import Limits

EXAMPLE = Path(__file__).parents[2] / "examples" / "reports.csv"


def surface():
    offered, required = [], {}
    for part in (_signatures, _values, _commands, _routes, _onnx_names, _config_keys):
        offered += part(required)
    return {"offered": sorted(set(offered)), "required": required}


def _signatures(required):
    public = {name: getattr(gnn_er, name) for name in gnn_er.__all__}
    for name, value in public.items():
        yield f"python {name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in value.__mro__[1:-2])
    functions = {name: value for name, value in public.items() if inspect.isfunction(value)}
    for name, function in (functions | {"Tables": gnn_er.Tables, "Result.write": gnn_er.Result.write}).items():
        parameters = inspect.signature(function).parameters.values()
        required[f"python {name}"] = [one.name for one in parameters if one.default is one.empty]
        for position, one in enumerate(parameters):
            if one.kind is not one.POSITIONAL_ONLY:
                yield f"python {name}({one.name}) by keyword"
            if one.kind is not one.KEYWORD_ONLY:
                yield f"python {name}({one.name}) at position {position}"
            if one.default is not one.empty:
                yield f"python {name}({one.name}) defaults to {one.default!r}"


def _values(_):
    result = gnn_er.predict(EXAMPLE)
    result = gnn_er.predict(EXAMPLE, previous=result)  # so that it has `changes`
    explanation = gnn_er.explain(result, "m1", "b6")
    attributes = {
        "Result": dir(result),
        "Model": [name for name in ("threshold", "metrics") if hasattr(gnn_er.load_model(), name)],  # as documented
        "Tables": gnn_er.Tables._fields,
        "explain()": dir(explanation),
        "explain().effects": explanation.effects,
        "evaluate()": gnn_er.evaluate(EXAMPLE),
    }
    for table in ("assignments", "matches", "candidates", "people", "relations", "conflicts", "changes"):
        attributes[f"Result.{table}"] = getattr(result, table).columns
    for owner, names in attributes.items():
        yield from (f"python {owner} has {name}" for name in names if not name.startswith("_"))


def _commands(required):
    root = typer.main.get_command(app)
    for name, command in {"gnn-er": root, **{f"gnn-er {name}": one for name, one in root.commands.items()}}.items():
        yield name
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        required[name] = []
        for one in command.params:
            labels = [f"argument {arguments.index(one)}"] if one in arguments else one.opts
            required[name] += labels[:1] * one.required
            for label in labels:
                yield f"{name} {label} takes {'no' if getattr(one, 'is_flag', False) else 'a'} value"
                if one.multiple or one.nargs == -1:
                    yield f"{name} {label} may be repeated"
                if one.default is not None and not one.required:
                    yield f"{name} {label} defaults to {one.default}"


def _routes(required):
    description = create_app(gnn_er.load_model(), Limits(body_bytes=1, mentions=1, requests=1)).openapi()

    def fields(owner, schema, is_request):
        """The fields of a body and of all that it nests, by their paths: the schemas' own names are not promised."""
        if "$ref" in schema:
            schema = description["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        if "items" in schema:
            yield from fields(owner, schema["items"], is_request)
        if is_request and "properties" in schema:
            required[owner] = schema.get("required", [])
        for name, field in schema.get("properties", {}).items():
            yield f"{owner} {name}"
            yield from fields(f"{owner} {name}", field, is_request)

    for path, methods in description["paths"].items():
        for method, route in methods.items():
            name = f"http {method.upper()} {path}"
            for media, body in route.get("requestBody", {}).get("content", {}).items():
                yield from fields(f"{name} takes {media}", body["schema"], is_request=True)
            for status, response in route["responses"].items():
                schema = response["content"]["application/json"]["schema"]
                yield from fields(f"{name} answers {status}", schema, is_request=False)


def _onnx_names(_):
    import onnxruntime  # after gnn_er, which turns its telemetry off

    session = onnxruntime.InferenceSession(gnn_er.load_model().path / "model.onnx")
    for side, nodes in (("input", session.get_inputs()), ("output", session.get_outputs())):
        yield from (f"onnx {side} {node.name} is a {node.type} of rank {len(node.shape)}" for node in nodes)
    keys = session.get_modelmeta().custom_metadata_map
    yield from (f"onnx metadata {key}" for key in keys if ".stage." not in key)  # stages are for gnn-er alone


def _config_keys(_):
    for section, keys in Config().model_dump().items():
        yield f"config {section}"
        if isinstance(keys, dict):
            yield from (f"config {section}.{key}" for key in keys)


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
