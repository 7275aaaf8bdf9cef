"""The forms that a topic's messages may have: one for most types, several for a vendor's."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..common.errors import Warn
from .definitions import Types, parse_table
from .places import Place, place_at, vendor_place
from .plan import CDR_DIALECTS, ROS1, Dialect, Mark, Plan, Skip, make_plan
from .search import find_aids, find_places, find_vendor_places
from .vendors import PARTS, vendor_of

_MOST_PADDING = 3


class Shape:
    """A definition and the places in it. Raises ValueError if the type is not fully defined."""

    def __init__(
        self,
        type_name: str,
        types: Types,
        places: Sequence[Place],
        *,
        exact: bool = False,
        guessed: bool = False,
    ) -> None:
        self.type, self.encoding, self.places = type_name, types.encoding, places
        self.guessed = guessed  # known by its length alone, so the quaternion's norm must confirm it
        self._types, self._exact = types, exact
        self._plans: dict[Dialect, Plan] = {}
        if places:
            self.plan(CDR_DIALECTS[1] if types.encoding == 'cdr' else ROS1)

    def plan(self, dialect: Dialect) -> Plan:
        if dialect not in self._plans:
            paths = set().union(*(place.paths() for place in self.places))
            self._plans[dialect] = make_plan(self._types, self.type, paths, dialect)
        return self._plans[dialect]

    def fits(self, dialect: Dialect, body_size: Any) -> Any:
        """Whether messages of this size, or of these sizes, can have this shape."""
        steps = self.plan(dialect).steps
        if not (self._exact and all(type(step) in (Skip, Mark) for step in steps)):
            return body_size >= 0
        end = 0
        for step in steps:
            end += step.sizes[end & 7] if type(step) is Skip else 0
        return (end <= body_size) & (body_size <= end + _MOST_PADDING)


def shapes_of(
    type_name: str,
    types: Types,
    fields: Sequence[str],
    warn: Warn,
    *,
    search: bool,
    aids: bool = False,
    named: bool = False,
) -> list[Shape]:
    """The shapes that read these fields and, with `search`, every other orientation. Raises ValueError.

    A vendor's setpoints and sensor mountings are not the vehicle's attitude: only a `named` topic gives them.
    """
    vendors = [vendor_of(type_name, field) for field in fields or ['']]
    if all(vendors) and (vendor := vendors[0]):
        label, shapes = fields[0] if fields else '', []
        with suppress(ValueError):
            shapes.append(
                Shape(type_name, types, [vendor_place(types, type_name, vendor, label)], exact=True)
            )
        for layout in vendor.layouts if types.encoding == 'cdr' else ():
            known = Types(parse_table(f'{PARTS}\n{type_name}: {layout}'))
            place = vendor_place(known, type_name, vendor, label)
            shapes.append(Shape(type_name, known, [place], exact=True, guessed=True))
        return shapes
    places = {place.label: place for place in find_places(types, type_name, warn)} if search else {}
    if named and not (places or fields):
        places = {place.label: place for place in find_vendor_places(types, type_name)}
    if aids and '' not in places:
        places |= {place.label: place for place in find_aids(types, type_name)}
    if fields:
        places.pop('', None)  # the named field stands for the topic
    for field in fields:
        place = place_at(types, type_name, field)
        places[place.label] = place
    return [Shape(type_name, types, list(places.values()))] if places else []
