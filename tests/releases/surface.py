"""What programs may rely on, and which changes to it would break them."""

import argparse
import importlib

PACKAGES = ("estimation", "estimation.inventory", "estimation.simulation", "qaqc")
LOWER_LIMITS, UPPER_LIMITS = ("minimum", "minLength", "minItems"), ("maximum", "maxLength", "maxItems")


def public_names():
    """The packages' names, and each command with each of its flags."""
    from sbae_web.cli.main import build_parser

    names = []
    for package in filter(importlib.util.find_spec, PACKAGES):
        names += [f"{package}.{name}" for name in importlib.import_module(package).__all__]
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        names += [f"sbae {command} {flag}" for action in parser._actions for flag in action.option_strings]
    return sorted(names)


def breaks(old, new):
    """Between two OpenAPI documents: what a client of the old one could trip over."""
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            where = f"{method.upper()} {path}"
            if not (after := new["paths"].get(path, {}).get(method)):
                yield f"{where} is gone"
                continue
            yield from _compare(_parameters(before), _parameters(after), old, new, where, is_sent=True)
            if _body(after).get("required") and not _body(before).get("required"):
                yield f"{where} needs a body"
            pairs = [(_body(before), _body(after), where, True)]
            for status, response in before["responses"].items():
                pairs.append((response, after["responses"].get(status), f"{where} {status}", False))
            for was, now, place, is_sent in pairs:
                if now is None:
                    yield f"{place} is gone"
                for kind, content in was.get("content", {}).items() if now is not None else ():
                    schema = now.get("content", {}).get(kind, {}).get("schema")
                    yield from _compare(content["schema"], schema, old, new, place, is_sent)


def _body(operation):
    return operation.get("requestBody", {})


def _parameters(operation):
    given = operation.get("parameters", [])
    required = [each["name"] for each in given if each.get("required")]
    return {"properties": {each["name"]: each["schema"] for each in given}, "required": required}


def _flat(schema, document):
    """With references followed, and a choice among lists of values as one list."""
    if "$ref" in schema:
        return _flat(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    parts = [_flat(part, document) for part in schema.get("allOf", []) + schema.get("oneOf", [])]
    merged = {name: value for part in reversed([schema, *parts]) for name, value in part.items()}
    values = [value for part in parts for value in part.get("enum", [])]
    return merged | ({"enum": values} if values else {})


def _compare(before, after, old, new, where, is_sent):
    if after is None:
        yield f"{where} is gone"
        return
    before, after = _flat(before, old), _flat(after, new)
    # The server must take all that it took, and give nothing that it could not give.
    narrow, wide = (before, after) if is_sent else (after, before)
    if before.get("type") != after.get("type"):
        yield f"{where} has another type"
    if narrow.get("nullable") and not wide.get("nullable"):
        yield f"{where} differs in whether it may be null"
    for name in set(wide.get("required", ())) - set(narrow.get("required", ())):
        if not (is_sent and after["properties"][name].get("readOnly")):
            yield f"{where}.{name} differs in whether it is required"
    if is_sent and "enum" in after and not set(before.get("enum", [object()])) <= set(after["enum"]):
        yield f"{where} takes fewer values"
    for limit in (*LOWER_LIMITS, *UPPER_LIMITS) if is_sent else ():
        sign = 1 if limit in LOWER_LIMITS else -1
        if limit in after and (limit not in before or sign * after[limit] > sign * before[limit]):
            yield f"{where} has a tighter {limit}"
    for name, part in before.get("properties", {}).items():
        yield from _compare(part, after.get("properties", {}).get(name), old, new, f"{where}.{name}", is_sent)
    for name in ("items", "additionalProperties"):
        if isinstance(before.get(name), dict):
            yield from _compare(before[name], after.get(name), old, new, f"{where}[]", is_sent)
