"""Changing values in nested tables by dotted paths such as "layers.aquitard.k"."""

from typing import Any

from drypit.errors import InputError
from drypit.model.complaints import unknown

# Setting one of these clears the others in the same table.
ALTERNATIVES = {
    "wells": (("at", "ring"), ("drawdown", "level", "rate", "schedule", "slug")),
    "pit": (("radius", "outline"),),
    "ground": (("radius_of_influence", "outline"),),
    "walls": (("k", "resistance"), ("path", "line")),
    "boreholes": (("base", "end"),),
    "rivers": (("outline", "line"),),
    "drains": (("outline", "line"),),
    "surfaces": (("pressure_head", "flux", "free_drainage"),),
}


def assign(table: dict[str, Any], path: str, value: Any, parent: str = "") -> None:
    """Set the value at `path`, in place. None removes it, so that its default applies."""
    key, _, rest = (path, "", "") if parent == "tops" else path.partition(".")  # A layer's name may hold dots.
    if rest and (parent, key) == ("ground", "gradient"):
        table.setdefault(key, (0.0, 0.0))
    if value is not None:
        for group in ALTERNATIVES.get(parent, ()):
            for other in group if key in group else ():
                if other != key:
                    table.pop(other, None)
    if not rest:
        table[key] = value
        if value is None:
            del table[key]
    elif isinstance(table.get(key), list | tuple):
        table[key] = list(table[key])
        _assign_item(table[key], rest, value, key)
    else:
        table[key] = _as_table(table.get(key) or {}, key)
        assign(table[key], rest, value, key)


def _assign_item(items: list[Any], path: str, value: Any, parent: str) -> None:
    """Set a value in the item that `path` starts with: by its name, or else by its index from 0."""
    names = [item.get("name") if isinstance(item, dict) else getattr(item, "name", None) for item in items]
    labels = {str(index): index for index in range(len(items))} | {n: i for i, n in enumerate(names) if n}
    matches = [label for label in labels if f"{path}.".startswith(f"{label}.")]
    if not matches:
        known = [name or str(index) for index, name in enumerate(names)]
        raise InputError(unknown("item", path.partition(".")[0], known))
    label = max(matches, key=len)  # A name may itself hold dots.
    index, rest = labels[label], path[len(label) + 1 :]
    if rest and isinstance(items[index], list | tuple):
        items[index] = list(items[index])
        _assign_item(items[index], rest, value, parent)
    elif rest:
        items[index] = _as_table(items[index], label)
        assign(items[index], rest, value, parent)
    elif value is None:
        del items[index]
    else:
        items[index] = value


def _as_table(item: Any, key: str) -> dict[str, Any]:
    if hasattr(item, "model_dump"):
        return dict(item.model_dump(exclude_unset=True))
    if not isinstance(item, dict):
        raise InputError(f'"{key}" is a single value, with no keys below it. End the path there.')
    return dict(item)
