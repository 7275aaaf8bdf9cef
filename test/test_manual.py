"""The README, the pages and `--help` say what is true: their commands run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')
pytest.importorskip('bokeh', reason='the report extra is not installed')

from quat_euler_node.commands.cli import _COMMANDS, build_parser
from support import ROOT
from support.examples import write_examples

PAGES = {path: path.read_text(encoding='utf-8') for path in [*ROOT.glob('*.md'), *ROOT.glob('docs/*.md')]}
TEXT = '\n'.join(PAGES.values())
LINES = {*re.findall(r'^    (?:quat_euler|\./scripts/run) (\w.*?)(?: +#.*)?$', TEXT, re.MULTILINE)}
LINES |= {f'{name} {each}' for name, command in _COMMANDS.items() for each in command.EXAMPLES}
# These need a robot or a cluster, as their own tests have. Here they are only parsed.
ELSEWHERE = re.compile(r'^watch|^demo|--live|--scheduler')


@pytest.fixture(scope='module')
def examples(tmp_path_factory):
    write_examples(folder := tmp_path_factory.mktemp('manual'))
    return folder


@pytest.fixture
def run(examples, cli, monkeypatch):
    monkeypatch.chdir(examples)

    def run_line(line):
        words = (
            [*map(str, sorted(examples.glob(word)))] if '*' in word else [word] for word in shlex.split(line)
        )
        return cli(*(word for each in words for word in each))

    return run_line


@pytest.mark.parametrize('line', sorted(LINES))
def test_each_command_line_runs(run, line):
    assert build_parser().parse_args(shlex.split(line)).command == line.split()[0]
    if not ELSEWHERE.search(line):
        result = run(line)
        assert result.code in (0, 3), result.err


@pytest.mark.parametrize(
    ('line', 'shown'), re.findall(r'^```\n\$ quat_euler ([^\n]*)\n(.*?)```', TEXT, re.M | re.S)
)
def test_the_output_shown_is_real(run, examples, tmp_path, monkeypatch, line, shown):
    # A plan names only files that do not exist yet, so this needs a folder without other tests' outputs.
    for path in filter(Path.exists, map(examples.joinpath, shlex.split(line.partition(' -o ')[0]))):
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    assert run(line).out == shown


@pytest.mark.parametrize(
    'code', re.findall(r'```python\n(from quat_euler_node import .*?)```', TEXT, re.DOTALL)
)
def test_each_python_example_runs(run, code):
    names = {}
    exec(code, names)
    assert len(names) > 2


@pytest.mark.parametrize('text', re.findall(r'```yaml\n(.*?)```', TEXT, re.DOTALL))
def test_each_parameter_file_loads(run, tmp_path, text):
    (tmp_path / 'recipe.yaml').write_text(text)
    assert run(f'bag my_bag --params-file {shlex.quote(str(tmp_path))}/recipe.yaml').code == 0


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r'\]\((?!http)([^)#]*)#?([^)]*)\)', PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r'^#+ (.*)', PAGES[path], re.MULTILINE)
            assert anchor in [re.sub(r'[^\w -]', '', each.lower()).replace(' ', '-') for each in headings]


def test_a_flag_means_the_same_in_every_command():
    meanings = {}
    for command in build_parser()._subparsers._group_actions[0].choices.values():
        for action in command._actions:
            form = type(action), action.type, action.nargs
            for flag in set(action.option_strings) - {'--topic'}:  # the demo replays only one
                assert meanings.setdefault(flag, form) == form, flag
