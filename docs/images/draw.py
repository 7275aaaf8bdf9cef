"""Redraws axes.png and report.png beside this file. Needs what the tests need."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

HERE = Path(__file__).parent
FORWARD, LEFT, UP = np.eye(3)
# For x, y and z: the direction, its name in the body and in the world, and the angle that turns about it.
FRAMES = {
    'euclideanspace': [
        (FORWARD, 'forward, east', 'bank'),
        (UP, 'up', 'heading'),
        (-LEFT, 'right, south', 'attitude'),
    ],
    'aircraft': [
        (FORWARD, 'forward, north', 'bank'),
        (-LEFT, 'right, east', 'attitude'),
        (-UP, 'down', 'heading'),
    ],
    'rzyx or sxyz (ROS)': [
        (FORWARD, 'forward, east', 'bank = roll'),
        (LEFT, 'left, north', 'attitude = pitch'),
        (UP, 'up', 'heading = yaw'),
    ],
}
WINGS = [(0.55, 0, 0), (-0.35, 0.4, 0), (-0.2, 0, 0), (-0.35, -0.4, 0)]
FIN = [(0, 0, 0), (-0.3, 0, 0.22), (-0.2, 0, 0)]
ONTO_PAGE = np.array([[0.92, -0.2], [0.5, 0.5], [0.0, 0.9]])


def draw_axes() -> None:
    figure = Figure(figsize=(12, 4.2), constrained_layout=True)
    for plot, (title, axes) in zip(figure.subplots(1, 3), FRAMES.items(), strict=True):
        for outline, shade in ((WINGS, '0.85'), (FIN, '0.65')):
            plot.fill(*(np.array(outline) @ ONTO_PAGE).T, facecolor=shade, edgecolor='0.4')
        for letter, colour, (axis, name, angle) in zip('xyz', ('C3', 'C2', 'C0'), axes, strict=True):
            arrow = {'arrowstyle': '-|>', 'color': colour, 'linewidth': 1.6, 'shrinkA': 0, 'shrinkB': 0}
            plot.annotate('', 1.15 * axis @ ONTO_PAGE, (0, 0), arrowprops=arrow)
            across, phase = np.roll(axis, 1), np.linspace(0.4, 5.8, 40)[:, None]
            ring = 0.8 * axis + 0.16 * (np.cos(phase) * across + np.sin(phase) * np.cross(axis, across))
            ring = ring @ ONTO_PAGE
            plot.plot(*ring[:-2].T, color=colour, linewidth=1)
            plot.annotate('', ring[-1], ring[-4], arrowprops=arrow | {'linewidth': 1})
            tip = 1.15 * axis @ ONTO_PAGE
            label = tip + np.array([0.15 * np.sign(tip[0]), 0.22 * np.sign(tip[1]) - 0.1 * axis[0]])
            plot.text(*label, f'{letter}: {name}\n{angle}', color=colour, ha='center', va='center')
        plot.set(title=title, xlim=(-1.3, 1.8), ylim=(-1.45, 1.5), aspect='equal')
        plot.axis('off')
    figure.savefig(HERE / 'axes.png', dpi=100)


def draw_recordings() -> None:
    examples, tools = map(import_module, ('support.examples', 'support.browser'))
    with TemporaryDirectory() as folder:
        examples.write_examples(Path(folder))
        page = Path(folder, 'report.html')
        Path(folder, 'robot.yaml').unlink()
        command = [sys.executable, '-m', 'quat_euler_node', 'check', 'drive.mcap', '-o', page]
        subprocess.run(command, check=False, cwd=folder)  # it exits 3 for the faults
        with tools.chromium(1250, 1140) as browser:
            tools.show(browser, page)
            browser.execute_async_script('requestAnimationFrame(() => requestAnimationFrame(arguments[0]))')
            browser.save_screenshot(HERE / 'report.png')


sys.path.append(str(HERE.parents[1] / 'test'))
draw_axes()
draw_recordings()
