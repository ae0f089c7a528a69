"""The lines and the symbols on a layer of a DXF drawing, with its blocks put in their places."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from drypit.errors import InputError
from drypit.files.drawings import dxf_entities as entities
from drypit.files.drawings.content import Mark, Piece, Stroke
from drypit.files.drawings.dxf_file import guarded, open_dxf, unescaped
from drypit.files.drawings.marks import distinct, labelled
from drypit.files.reference import Reference, folded
from drypit.model.complaints import unknown
from drypit.model.shapes import Floats, norm

MOST_ENTITIES = 1_000_000
MOST_ON_LAYER = 30_000
_DEEPEST = 30
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 21: "ft"}
_NAME_TAG = re.compile(r"((well|point|hole)[-_ ]?)?(name|no\.?|id|number|label|tag)|.*(名|名称|名前|番号)")


@dataclass(frozen=True, eq=False)
class _Item:
    """An entity where it is seen. A block reference has its content as `parts`."""

    entity: Any
    layer: str
    matrix: Floats
    parts: tuple["_Item", ...] = ()

    @property
    def kind(self) -> str:
        return str(self.entity.dxftype())

    def placed(self, xyz: Floats) -> Floats:
        return xyz @ self.matrix[:3, :3] + self.matrix[3, :3]

    def mark(self, xyz: Floats, name: str | None = None, radius: float = 0.0) -> Mark:
        place = self.placed(xyz)
        return Mark(place[:2], name, float(place[2]), radius * float(norm(self.matrix[0])))


class Dxf:
    """The model space of a drawing. `unit` is the one that it declares, if any."""

    def __init__(self, path: Path) -> None:
        self._document, self._count = open_dxf(path), 0
        with guarded():
            self.unit = _UNITS.get(self._document.units)
            self._top = tuple(self._items(self._document.modelspace(), "0", np.eye(4), 0))
        self._all = list(_flat(self._top))

    def _items(self, content: Iterable[Any], host: str, matrix: Floats, depth: int) -> Iterator[_Item]:
        """Yield what is visible of a block. Whatever it has on layer 0 is on the layer that it is inserted on."""
        for entity in content:
            self._count += getattr(entity, "mcount", 1)
            if self._count > MOST_ENTITIES or depth > _DEEPEST:
                raise InputError("has too many entities, or a block that holds itself. Save only the layers you need.")
            if not entity.dxf.is_supported("layer") or entity.dxf.get("invisible"):
                continue
            layer = host if entity.dxf.layer == "0" else entity.dxf.layer
            if entity.dxftype() != "INSERT":
                yield _Item(entity, layer, matrix)
                continue
            for insert in entity.multi_insert() if entity.mcount > 1 else (entity,):
                inner = np.array(list(insert.matrix44().rows())) @ matrix
                yield _Item(insert, layer, matrix, tuple(self._items(insert.block() or (), layer, inner, depth + 1)))

    def _layer(self, name: str | None) -> list[_Item]:
        """Return what is on a layer, or in the whole drawing if that has only one."""
        names = {raw: unescaped(raw) for raw in {item.layer for item in self._all}}
        known = sorted(set(names.values()))
        if name is None and len(known) != 1:
            raise InputError(f'add layer = "...". Its layers are: {", ".join(known[:40]) or "none, for it is empty"}.')
        wanted = {raw for raw in names if name is None or folded(names[raw]) == folded(name)}
        if not wanted:
            if folded(name) in (folded(unescaped(layer.dxf.name)) for layer in self._document.layers):
                raise InputError(f'layer "{name}" has nothing in model space. These have: {", ".join(known[:40])}.')
            others = f"Its layers are: {', '.join(known[:40]) or 'none, for it is empty'}."
            complaint = unknown("layer", str(name), known).partition(" Known: ")[0]
            raise InputError(f"{complaint} {others}")
        found = [item for item in self._all if item.layer in wanted]
        if len(found) > MOST_ON_LAYER:
            raise InputError(f"the layer has {len(found)} entities. Copy what you need to a layer of its own.")
        return found

    def _picked(self, reference: Reference) -> list[_Item]:
        if reference.block is None:
            return self._layer(reference.layer)
        inserts = [x for x in (self._layer(reference.layer) if reference.layer else self._all) if x.kind == "INSERT"]
        names = [unescaped(item.entity.dxf.name) for item in inserts]
        found = [item for item, name in zip(inserts, names, strict=True) if folded(name) == folded(reference.block)]
        if not found:
            raise InputError(unknown("block", reference.block, sorted(set(names))))
        return found

    def strokes(self, reference: Reference) -> list[Stroke]:
        """Return the lines on a layer or, failing those, the edges of its hatches or the lines in its blocks."""
        with guarded():
            picked = self._picked(reference)
            lines = [item for item in picked if item.kind in entities.LINES]
            lines = lines or [
                replace(x, entity=edge) for x in picked if x.kind == "HATCH" for edge in entities.edges(x.entity)
            ]
            lines = lines or [item for item in _flat(picked) if item.kind in entities.LINES]
            pieces = [
                tuple(Piece(item.placed(xyz)[:, :2], curved) for xyz, curved in entities.runs(item.entity))
                for item in lines
            ]
        if not any(pieces):
            raise InputError(f"it has no lines, only {_census(picked)}. Draw a polyline there.")
        return [Stroke(own) for own in pieces if own]

    def marks(self, reference: Reference) -> list[Mark]:
        """Return the points, circles and symbols on a layer, with their names."""
        with guarded():
            picked = self._picked(reference)
            found = distinct(list(map(_insertion, picked) if reference.block else _marks(self._top, set(picked))))
            if not found:
                raise InputError(f"it has no points, circles or blocks, only {_census(picked)}. Mark each place so.")
            beside = picked if reference.labels is None else self._layer(reference.labels)
            texts = [item for item in beside if item.kind in ("TEXT", "MTEXT")]
            return labelled(found, [x.mark(entities.text_place(x.entity), _words(x.entity)) for x in texts])


def _flat(items: Iterable[_Item]) -> Iterator[_Item]:
    for item in items:
        yield item
        yield from _flat(item.parts)


def _census(items: list[_Item]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in Counter(item.kind for item in items).most_common(5))


def _marks(items: Iterable[_Item], picked: set[_Item]) -> Iterator[Mark]:
    """Yield the places among the picked items. A block with several is a group, and any other is one symbol."""
    for item in items:
        if item.kind == "INSERT":
            inner = distinct(list(_marks(item.parts, picked)))
            if not inner and item in picked:
                inner = distinct(list(_marks(item.parts, set(_flat(item.parts))))) or [_centred(item)]
            yield from [replace(inner[0], name=_attribute(item) or inner[0].name)] if len(inner) == 1 else inner
        elif item in picked and (found := entities.circle(item.entity)):
            yield item.mark(found[0], radius=found[1])


def _insertion(item: _Item) -> Mark:
    return item.mark(np.array(item.entity.ocs().to_wcs(item.entity.dxf.insert).xyz), _attribute(item))


def _centred(item: _Item) -> Mark:
    """Return the insertion point of a symbol that has no circle, which must be where the symbol is seen."""
    mark = _insertion(item)
    drawn = [x.placed(xyz) for x in _flat(item.parts) if x.kind in entities.LINES for xyz, _ in entities.runs(x.entity)]
    xy = np.vstack(drawn)[:, :2] if drawn else mark.xy[None]
    if norm(mark.xy - xy.mean(axis=0)) > 1.5 * np.ptp(xy, axis=0).max():
        name = unescaped(item.entity.dxf.name)
        raise InputError(
            f'the block "{name}" is drawn away from its insertion point. Draw a circle at the place that is meant, '
            f'or add block = "{name}" to take the insertion points.'
        )
    return mark


def _attribute(item: _Item) -> str | None:
    """Return the attribute of a block reference that is tagged as its name, or its only one."""
    attributes = item.entity.attribs
    tagged = [x for x in attributes if _NAME_TAG.fullmatch(folded(unescaped(x.dxf.tag)))]
    chosen = tagged[:1] or attributes
    return _words(chosen[0]) if len(chosen) == 1 else None


def _words(text: Any) -> str | None:
    """Return the first line of a text, without its formatting."""
    text = text.copy()
    if text.dxftype() == "MTEXT":
        text.text = unescaped(text.text)
    return unescaped(text.plain_text()).partition("\n")[0].strip()[:200] or None
