"""Reads the node's own parameter file, by the rules that ROS applies."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ..common.errors import UsageError, Warn
from ..convert.options import OPTION_NAMES, Options
from .inputs import Settings, input_names, inputs_from
from .parameters import DEFAULTS, NODE_NAME, from_text, is_of_absent_input, misspelling
from .rcl_yaml import Section, mixed_lists, sections_of

# Options that mark a node as ours. Many others have an invert or a base_frame.
_TELLING = set(OPTION_NAMES) - {'invert', 'base_frame'}


def read_settings(path: Path, node: str | None, flags: dict[str, Any], warn: Warn) -> Settings:
    with _blaming(path):
        name, parameters = _parameters(path, node, warn)
        shared = Options(**{key: value for key, value in parameters.items() if key in OPTION_NAMES})
        inputs = [replace(each, topic=_resolved(each.topic, name)) for each in inputs_from(parameters)]
    return Settings(shared, inputs, flags, origin={'params_file': str(path), 'node': node})


def read_parameters(path: Path, node: str | None, warn: Warn) -> dict[str, Any]:
    """The flat parameters that `node` would get. Without a name, the file must hold only one node of ours."""
    with _blaming(path):
        return _parameters(path, node, warn)[1]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(f'cannot read {path}: {error.strerror}') from None
    except yaml.reader.ReaderError as error:
        raise UsageError(f'{path} is not UTF-8 text (at byte {error.position}); save it as UTF-8') from None
    except (yaml.YAMLError, RecursionError) as error:
        raise UsageError(f'{path} is not valid YAML: {" ".join(str(error).split())}') from None
    except ValueError as error:
        raise UsageError(f'{path}: {error}') from None


def _parameters(path: Path, node: str | None, warn: Warn) -> tuple[str, dict[str, Any]]:
    with path.open('rb') as file:
        sections = sections_of(file)
    node = '/' + node.strip('/') if node else _only_node(sections)
    applying = [(pattern, section) for pattern, section in sections if _matches(pattern, node)]
    if not applying:
        names = ', '.join(pattern for pattern, _ in sections) or 'none'
        raise ValueError(f'it has no parameters for the node {node} (its node names: {names})')
    parameters = {name: _typed(name, value) for _, section in applying for name, value in section.items()}
    inputs = input_names(parameters.get('inputs', DEFAULTS['inputs']))
    for name in (name for _, section in sections for name in mixed_lists(section)):
        warn(f'{path}: ROS will not load this file, as {name} mixes types: write 0.0 rather than 0.')
    for pattern, section in applying:
        for name, value in section.items():
            if problem := misspelling(name, value, inputs):
                # Under a wildcard the name may be right for some other node, and an input may be left out.
                if not (pattern.endswith('*') or is_of_absent_input(name, inputs)):
                    raise ValueError(problem)
                warn(f'{path}: {problem}')
    return node, parameters


def _resolved(topic: str, node: str) -> str:
    if topic.startswith('~'):
        return node + topic[1:]
    return topic if topic.startswith('/') else f'{node.rpartition("/")[0]}/{topic}'


def _only_node(sections: list[tuple[str, Section]]) -> str:
    named = [(pattern, section) for pattern, section in sections if not pattern.endswith('*')]
    ours = [pattern for pattern, section in named if pattern.endswith(f'/{NODE_NAME}') or _is_ours(section)]
    ours += [f'{pattern.rstrip("*")}{NODE_NAME}' for pattern, _ in sections if pattern.endswith('*')]
    names = list(dict.fromkeys(name.replace('/**', '').replace('/*', '/any') for name in ours))
    # The default name, which a bare wildcard suggests, gives way to a node that the file names.
    if len(names) > 1 and all(pattern != f'/{NODE_NAME}' for pattern, _ in named):
        names = [name for name in names if name != f'/{NODE_NAME}']
    if len(names) > 1:
        raise ValueError(f'it sets up several nodes ({", ".join(names)}): choose one with --node')
    return names[0] if names else f'/{NODE_NAME}'


def _is_ours(section: Section) -> bool:
    inputs = section.get('inputs')
    has_typed_input = isinstance(inputs, list) and any(f'{name}.type' in section for name in inputs)
    return has_typed_input or bool(_TELLING & section.keys())


def _matches(pattern: str, node: str) -> bool:
    wildcards = {'*': r'/\w+', '**': r'(/\w+)*'}
    parts = [wildcards.get(part, '/' + re.escape(part)) for part in pattern.split('/')[1:]]
    return bool(re.fullmatch(''.join(parts), node))


def _typed(name: str, value: Any) -> Any:
    default = DEFAULTS.get(name, DEFAULTS.get(name.partition('.')[2], ''))
    if isinstance(value, str) and isinstance(default, float | bool) and from_text(value, default) != value:
        raise ValueError(
            f'{name} cannot be the text {value!r}, as the node refuses that: leave out any quotes'
        )
    return from_text(value, default) if isinstance(value, str) and isinstance(default, tuple) else value
