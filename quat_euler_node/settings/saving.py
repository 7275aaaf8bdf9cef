"""Writes a parameter file that the node and `--params-file` both load."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from textwrap import wrap
from typing import Any

from ..common.drafts import Drafts, blaming, check_target
from ..common.errors import CommandError
from ..common.text import printable
from ..convert.options import Options, checked
from ..decode.layouts import INPUTS
from .inputs import TF, Input, Settings, input_names, inputs_from

_WIDTH = 100
_LONGEST_NAME = 40  # a name becomes part of topics, whose length is limited
_PRESET_OF_TYPE = {preset.layout.type: name for name, preset in INPUTS.items()}


def mended(source: Input, fix: Mapping[str, Any], settings: Settings) -> Input:
    """With the name that the settings give it, and each option that differs from the shared ones."""
    options, shared = asdict(settings.options_for(source.series).overlaid(fix)), asdict(settings.options)
    known = settings.input_of(source.series)
    name = known.name if known and known.series == source.series else ''
    return replace(
        source, name=name, own={key: value for key, value in options.items() if value != shared[key]}
    )


def save_parameters(
    path: Path, shared: Options, inputs: Sequence[tuple[Input, Sequence[str]]], heading: Sequence[str]
) -> None:
    """Each input comes with its lines of evidence. An existing file is replaced whole, or not at all."""
    check_target(path, ())
    try:
        text = ''.join(f'{line}\n' for line in _lines(shared, inputs, heading)).encode()
    except ValueError as error:
        raise CommandError(f'cannot write {path}: {error}') from None
    with Drafts() as drafts, blaming(path):
        drafts.draft(path).write_bytes(text)
        drafts.commit()


def _lines(
    shared: Options, inputs: Sequence[tuple[Input, Sequence[str]]], heading: Sequence[str]
) -> Iterator[str]:
    if not inputs:
        raise ValueError('there is no input to put in it')
    names = names_for([source for source, _ in inputs])
    yield from _comments(heading, '')
    yield from ('/**:', '  ros__parameters:')
    yield from _entries(shared.changed() | {'inputs': names}, ' ' * 4)
    for name, (source, evidence) in zip(names, inputs, strict=True):
        values = _parameters_of(source)
        # What the readers would refuse is not written.
        inputs_from({'inputs': [name]} | {f'{name}.{key}': value for key, value in values.items()})
        yield from ('', *_comments(evidence, ' ' * 4), f'    {name}:', *_entries(values, ' ' * 6))


def _parameters_of(source: Input) -> dict[str, Any]:
    where = {'topic': source.topic, 'field': source.field}
    if source.type == TF:
        where = {'parent': source.parent, 'child': source.child}
    return {
        'type': _PRESET_OF_TYPE.get(source.type, source.type),
        **{key: value for key, value in where.items() if value},
        **{option: checked(option, value) for option, value in source.own.items()},
    }


def names_for(sources: Sequence[Input]) -> list[str]:
    given = {source.name for source in sources}
    names: list[str] = []
    for source in sources:
        name = stem = source.name or _name_from_series(source)
        number = 1
        while name in names or (name != source.name and name in given):
            number += 1
            name = f'{stem.rstrip("_")}_{number}'
        names.append(name)
    return names


def _name_from_series(source: Input) -> str:
    for name, preset in INPUTS.items():
        if (source.type, source.series) == (preset.layout.type, f'/{preset.topic}'):
            return name  # its outputs stay where they are without a file
    words = f'{source.parent}_to_{source.child}' if source.type == TF else source.series
    name = '_'.join(re.findall('[a-z0-9]+', words.lower()))[-_LONGEST_NAME:].lstrip('_')
    try:
        return input_names(name)[0]
    except ValueError:
        return f'input_{name}'.rstrip('_')


def _comments(lines: Sequence[str], indent: str) -> Iterator[str]:
    for line in lines:
        for part in wrap(printable(line), _WIDTH, break_long_words=False, break_on_hyphens=False) or ['']:
            yield f'{indent}# {part}'.rstrip()


def _entries(values: Mapping[str, Any], indent: str) -> Iterator[str]:
    return (f'{indent}{key}: {_yaml(value)}' for key, value in values.items())


def _yaml(value: Any) -> str:
    """Text is always quoted: unlike PyYAML, rcl takes words such as y, nan and 1e3 for other types."""
    if isinstance(value, list | tuple):
        return f'[{", ".join(map(_yaml, value))}]'
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        # rcl refuses a list of mixed types, and PyYAML takes an exponent without a point for text.
        digits, mark, exponent = repr(value + 0.0).partition('e')
        return (digits if '.' in digits else f'{digits}.0') + mark + exponent
    if re.search('[\0\ud800-\udfff]', value):
        raise ValueError(f'a ROS parameter cannot hold the text {value!a}')
    escaped = value.replace('\\', '\\\\').replace('"', '\\"')
    return '"' + ''.join(char if char.isprintable() else ascii(char)[1:-1] for char in escaped) + '"'
