"""Parsing JSON, FHIR's XML and a Phenopacket's YAML into plain lists and dicts."""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from gnn_er.records.errors import GnnErError

_FHIR = "{http://hl7.org/fhir}"
_STRING = rb'("(?:[^"\\]|\\.)*+")'
_COMMENT = re.compile(_STRING + rb"|//.*|(?m:^```.*)")
_LAST_COMMA = re.compile(_STRING + rb"|,(?=\s*[]}])")
_QUOTED = 15  # characters on each side of an error
_YAML_SCALARS = {"null": None, "~": None, "": None, "true": True, "false": False}


class NotJsonError(GnnErError):
    """The text breaks JSON's grammar."""


def from_json(data: bytes, path: Path, line: int = 0) -> Any:
    """The one value, or for JSON Lines an iterator of them. `line` is given for one such line."""
    try:
        return json.loads(data.decode(), strict=False, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and not line and "\n" not in error.doc[: error.pos].strip():
            return _json_lines(data, path)
        place = f"{path}, line {line or error.lineno}, column {error.colno}"
        near = error.doc[max(error.pos - min(error.colno - 1, _QUOTED), 0) : error.pos + _QUOTED]
        raise NotJsonError(f"{place}: not valid JSON near {near!r}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise GnnErError(f"{path}: the JSON is nested too deeply, or has a number that is too long") from None


def _json_lines(data: bytes, path: Path) -> Iterator[Any]:
    for number, line in enumerate(io.BytesIO(data), 1):
        yield from_json(line.rstrip(), path, number) if line.strip() else {}


def without_comments(data: bytes) -> bytes:
    """JSON less `//` comments, Markdown's fences and commas before a closing bracket. Lines keep their numbers."""
    return _LAST_COMMA.sub(rb"\1", _COMMENT.sub(rb"\1", data))


def from_fhir_xml(data: bytes, path: Path) -> dict[str, Any]:
    """Unlike in FHIR's JSON, a lone element is not in a list and every value is text. The readers take both."""
    if b"<!DOCTYPE" in data:  # whose entities can fill the memory
        raise GnnErError(f"{path} has a DOCTYPE, which FHIR forbids")
    try:
        return _resource(ElementTree.fromstring(data.decode().lstrip()))
    except ElementTree.ParseError as error:
        raise GnnErError(f"{path} is not valid XML: {error}") from None
    except RecursionError:
        raise GnnErError(f"{path}: the XML is nested too deeply") from None


def _resource(element: ElementTree.Element) -> dict[str, Any]:
    return {"resourceType": element.tag.rpartition("}")[2], **_fields(element)}


def _fields(element: ElementTree.Element) -> dict[str, Any]:
    found: dict[str, list[Any]] = {}
    for child in element:
        if child.tag.startswith(_FHIR):  # the narrative is XHTML
            found.setdefault(child.tag.removeprefix(_FHIR), []).append(_value(child))
    return element.attrib | {name: values if len(values) > 1 else values[0] for name, values in found.items()}


def _value(element: ElementTree.Element) -> Any:
    if "value" in element.attrib:
        return element.attrib["value"]
    holds_resource = len(element) == 1 and element[0].tag.removeprefix(_FHIR)[0].isupper()
    return _resource(element[0]) if holds_resource else _fields(element)


def from_yaml(data: bytes, path: Path) -> list[Any]:
    """Values stay as they were written: YAML's own rules would make a number of the id 007, and false of the id NO."""
    import yaml  # which is slow to import, and seldom needed

    seen: set[int] = set()

    def plain(node: yaml.Node) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _YAML_SCALARS.get(node.value.lower(), node.value)
        if id(node) in seen:  # aliases of aliases can fill the memory
            raise GnnErError(f"{path}, line {node.start_mark.line + 1}: an alias repeats this; write it out each time")
        seen.add(id(node))
        if isinstance(node, yaml.SequenceNode):
            return list(map(plain, node.value))
        return {str(plain(key)): plain(value) for key, value in node.value}

    try:
        documents = yaml.compose_all(re.sub(rb"(?m)^```.*", b"", data), yaml.BaseLoader)
        return list(map(plain, documents))
    except yaml.YAMLError as error:
        raise GnnErError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise GnnErError(f"{path}: the YAML is nested too deeply") from None
