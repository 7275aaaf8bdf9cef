"""Reads the conversion options from the node's own parameter file, by the rules that ROS applies."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ..convert.options import OPTION_NAMES, Options
from ..errors import UsageError, Warn
from .parameters import DEFAULTS, NODE_NAME, from_text, misspelling

Section = dict[str, Any]


def read_options(path: Path, node: str | None, warn: Warn) -> dict[str, Any]:
    """The options that `node` would get. Without a name, the file must hold only one node of ours."""
    try:
        return _options(list(_sections(_load(path), '')), node, lambda text: warn(f'{path}: {text}'))
    except OSError as error:
        raise UsageError(f'cannot read {path}: {error.strerror}') from None
    except yaml.reader.ReaderError as error:
        raise UsageError(f'{path} is not UTF-8 text (at byte {error.position}); save it as UTF-8') from None
    except (yaml.YAMLError, RecursionError) as error:
        raise UsageError(f'{path} is not valid YAML: {" ".join(str(error).split())}') from None
    except ValueError as error:
        raise UsageError(f'{path}: {error}') from None


def _load(path: Path) -> Any:
    # Given bytes, the parser honours a byte-order mark. BaseLoader leaves every value as text.
    with path.open('rb') as file:
        return yaml.load(file, Loader=yaml.BaseLoader)


def _sections(tree: Any, prefix: str) -> Iterator[tuple[str, Section]]:
    """Each node name, joined from nested namespaces, with its parameters."""
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if key == 'ros__parameters' and prefix:
            yield prefix, value if isinstance(value, dict) else {}
        elif isinstance(value, dict):
            yield from _sections(value, f'{prefix}/{key.strip("/")}'.rstrip('/'))
        else:
            raise ValueError(f'{key} is not under a node name and "ros__parameters:" (two underscores)')


def _options(sections: list[tuple[str, Section]], node: str | None, warn: Warn) -> dict[str, Any]:
    node = '/' + node.strip('/') if node else _only_node(sections)
    applying = [(pattern, section) for pattern, section in sections if _matches(pattern, node)]
    if not applying:
        names = ', '.join(pattern for pattern, _ in sections) or 'none'
        raise ValueError(f'it has no parameters for the node {node} (its node names: {names})')
    options = {}
    for pattern, section in applying:
        for name, value in section.items():
            if name in OPTION_NAMES:
                options[name] = _typed(value, DEFAULTS[name])
            elif problem := misspelling(name):
                # Under a wildcard the name may be right for some other node.
                if not pattern.endswith('*'):
                    raise ValueError(problem)
                warn(problem)
    Options(**options)
    return options


def _only_node(sections: list[tuple[str, Section]]) -> str:
    named = [(pattern, section) for pattern, section in sections if not pattern.endswith('*')]
    ours = [
        pattern
        for pattern, section in named
        if pattern.endswith(f'/{NODE_NAME}') or section.keys() & (set(OPTION_NAMES) - {'invert'})
    ]
    ours += [f'{pattern.rstrip("*")}{NODE_NAME}' for pattern, _ in sections if pattern.endswith('*')]
    names = list(dict.fromkeys(name.replace('/**', '').replace('/*', '/any') for name in ours))
    # The default name, which a bare wildcard suggests, gives way to a node that the file names.
    if len(names) > 1 and all(pattern != f'/{NODE_NAME}' for pattern, _ in named):
        names = [name for name in names if name != f'/{NODE_NAME}']
    if len(names) > 1:
        raise ValueError(f'it sets up several nodes ({", ".join(names)}): choose one with --node')
    return names[0] if names else f'/{NODE_NAME}'


def _matches(pattern: str, node: str) -> bool:
    wildcards = {'*': r'/\w+', '**': r'(/\w+)*'}
    parts = [wildcards.get(part, '/' + re.escape(part)) for part in pattern.split('/')[1:]]
    return bool(re.fullmatch(''.join(parts), node))


def _typed(value: Any, default: Any) -> Any:
    if isinstance(value, list) and isinstance(default, tuple):
        return [_typed(item, default[0]) for item in value]
    return from_text(value, default) if isinstance(value, str) and not isinstance(default, tuple) else value
