"""`base_frame` for one live stream."""

import time

from ...common.findings import Finding
from ...common.text import frame_name
from ...convert.algebra import Quaternion
from ...convert.kernel import Converter
from ...decode.cdr import body_frame_of, stamp_of
from ...decode.layouts import Layout
from ...tf.mounting import Mounting, TfMount
from ...tf.staleness import Staleness
from ...tf.tree import Tree


class Remount:
    def __init__(self, tree: Tree, converter: Converter, layout: Layout) -> None:
        self._mounting = Mounting(tree, converter.options.base_frame)
        self._axis_change, self._strings = converter.axis_change, layout.strings
        self._staleness, self._lag_ns = Staleness(counts_newer=True), converter.correction.lag_ns
        self._frame: str | None = None
        self._mount: Quaternion = None
        self._turn: Quaternion = None
        self._told: Quaternion = None

    def turn(self, data: bytes) -> Quaternion | None:
        """None for a message that names no frame. Raises LookupError while TF does not know the mounting."""
        self._frame = frame = frame_name(body_frame_of(data, self._strings))
        if not frame:
            return None
        chain, now = self._mounting.chain(frame), time.monotonic()
        mount = chain.rotation(now)
        if mount is None:
            raise LookupError(frame)
        if moving := chain.moving:
            stamp_ns = stamp_of(data)
            self._staleness.note(moving, stamp_ns and stamp_ns - self._lag_ns, now)
        if mount != self._mount:
            self._mount, self._turn = mount, tuple(self._axis_change.turn_to_base(mount).tolist())
        return self._turn

    def in_use(self) -> tuple[TfMount | None, bool]:
        """The latest mounting, and whether it is the same as at the last call."""
        mount, before, self._told = self._mount, self._told, self._mount
        rigid = mount is None or before is None or mount == before
        return self._mounting.described(self._frame or '', mount) if mount else None, rigid

    def problem(self, now: float) -> Finding | None:
        return None if self._frame is None else self._mounting.problem(self._frame, now)

    def doubts(self, now: float) -> list[Finding]:
        """What is wrong with TF, and yet leaves angles."""
        return (
            self._mounting.chain(self._frame).ignored(now) + self._staleness.findings(now)
            if self._frame
            else []
        )
