"""Reads a type that has no fixed layout, by the definition of its installed class."""

import re

from ...common.text import ros2_type_name
from ...decode.definitions import SEQUENCE, Field, Fields, Types
from ...decode.shapes import shapes_of
from ...decode.single import Translator
from .types import message_class

_FIELD_TYPE = re.compile(r'(sequence<)?([\w/]+)(?:<\d+>)?(?:\[(\d+)\])?')


def translator(type_name: str, field: str) -> Translator:
    """Raises ValueError unless the field, or else the type, has exactly one orientation."""
    message_class(type_name)
    types, fields = Types({}, 'cdr', _installed_fields), [field] if field else []
    shapes = shapes_of(type_name, types, fields, lambda text: None, search=not field, named=True)
    labels = [place.label for place in shapes[0].places] if shapes else []
    if not labels:
        names = ', '.join(each.name for each in types[type_name])
        raise ValueError(
            f'{type_name} holds no Quaternion or Imu; name four numbers among its fields: {names}'
        )
    index = re.search(r'\[(\d+)\]', field)
    if len(labels) > 1 or ('[]' in labels[0] and not index):
        raise ValueError(f'name one field of {type_name}: {", ".join(labels).replace("[]", "[0]")}')
    return Translator(shapes, int(index[1]) if index else 0)


def _installed_fields(type_name: str) -> Fields:
    fields = []
    for name, text in message_class(type_name).get_fields_and_field_types().items():
        is_sequence, kind, length = _FIELD_TYPE.findall(text)[0]
        fields.append(
            Field(name, ros2_type_name(kind), SEQUENCE if is_sequence else int(length) if length else None)
        )
    return tuple(fields)
