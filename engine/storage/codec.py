"""The engine's immutable values as bytes, without pickle: a zip of one JSON tree and its arrays.

Decoding builds nothing but the engine's own dataclasses. The layout follows those classes, so it suits the cache,
which is keyed by the code, and not files that users keep.
"""

import dataclasses
import hashlib
import importlib
import io
import json
import zipfile
from typing import Any

import numpy as np

from emberline.engine.status import Status

_PACKAGE = "emberline.engine."


def fingerprint(*values: object) -> str:
    """A digest that is equal for equal values, across processes and machines."""
    arrays: list[np.ndarray] = []
    digest = hashlib.sha256(json.dumps(_flatten(values, arrays, {})).encode())
    for array in arrays:
        plain = json.dumps(array.tolist()).encode() if array.dtype.kind == "U" else array.tobytes()
        digest.update(f"{array.dtype.kind}{array.shape}".encode() + plain)
    return digest.hexdigest()[:32]


def encode(value: object, known: dict[str, object] | None = None) -> bytes:
    """Objects in `known` are stored by name only, and must be given to `decode` again."""
    arrays: list[np.ndarray] = []
    tree = _flatten(value, arrays, {id(each): name for name, each in (known or {}).items()})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("tree.json", json.dumps(tree))
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def decode(data: bytes, known: dict[str, object] | None = None) -> Any:
    """The inverse of `encode`. The zip's checksums make damage an exception, never a wrong value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _rebuild(json.loads(archive.read("tree.json")), archive, known or {})


def _flatten(value: Any, arrays: list[np.ndarray], known: dict[int, str]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Status):
        return {"status": value.value}
    if id(value) in known:
        return {"known": known[id(value)]}
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, tuple | list):
        return [_flatten(each, arrays, known) for each in value]
    if isinstance(value, dict):
        return {"items": _flatten(list(value.items()), arrays, known)}
    kind = type(value)
    content = {each.name: _flatten(getattr(value, each.name), arrays, known) for each in dataclasses.fields(value)}
    return {"class": f"{kind.__module__}:{kind.__name__}", "fields": content}


def _rebuild(node: Any, archive: zipfile.ZipFile, known: dict[str, object]) -> Any:
    if isinstance(node, list):
        return tuple(_rebuild(each, archive, known) for each in node)
    if not isinstance(node, dict):
        return node
    if "known" in node:
        return known[node["known"]]
    if "status" in node:
        return Status(node["status"])
    if "array" in node:
        return np.load(io.BytesIO(archive.read(f"{node['array']}.npy")), allow_pickle=False)
    if "items" in node:
        return dict(_rebuild(node["items"], archive, known))
    module, name = node["class"].split(":")
    kind = getattr(importlib.import_module(module), name) if module.startswith(_PACKAGE) else None
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        raise ValueError(f"{node['class']} is not one of the engine's values")
    return kind(**{key: _rebuild(each, archive, known) for key, each in node["fields"].items()})
