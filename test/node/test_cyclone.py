"""The raw path between a publisher and a subscriber of a second DDS, with its own serialisation."""

import os
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
import pytest

from support import lacking

pytest.importorskip('rclpy', reason='ROS is not installed')
if not find_spec('cyclonedds'):
    lacking('cyclonedds is not installed; ./scripts/test installs it, up to Python 3.13')
if int(version('rclpy').split('.')[0]) >= 9:
    reason = "Cyclone DDS rejects the type objects that Kilted's Fast DDS 3 announces, and nothing matches"
    pytest.skip(reason, allow_module_level=True)

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import IdlStruct, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from sensor_msgs import msg as sensor_msgs

from support.reference import assert_matches_transforms3d, random_quaternions
from support.ros import angles_of, qos

LOOPBACK_ONLY = """<CycloneDDS><Domain>
  <General>
    <Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces><AllowMulticast>false</AllowMulticast>
  </General>
  <Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers></Discovery>
</Domain></CycloneDDS>"""


@dataclass
class Header(IdlStruct, typename='std_msgs::msg::dds_::Header_'):
    sec: types.int32
    nanosec: types.uint32
    frame_id: str


@dataclass
class Vector3(IdlStruct, typename='geometry_msgs::msg::dds_::Vector3_'):
    x: float
    y: float
    z: float


@dataclass
class Vector3Stamped(IdlStruct, typename='geometry_msgs::msg::dds_::Vector3Stamped_'):
    header: Header
    vector: Vector3


@dataclass
class Imu(IdlStruct, typename='sensor_msgs::msg::dds_::Imu_'):
    header: Header
    orientation: types.array[float, 4]
    rest: types.array[float, 33]


@pytest.fixture(scope='module')
def participant(shared_probe):
    shared_probe.start()
    domain_id = int(os.environ['ROS_DOMAIN_ID'])
    domain = Domain(domain_id, LOOPBACK_ONLY)
    yield DomainParticipant(domain_id)
    del domain


@pytest.mark.parametrize(('version_2', 'encoding'), [(False, 1), (True, 7)], ids=['XCDR1', 'XCDR2'])
def test_from_cyclone_through_the_node_to_cyclone(shared_probe, participant, version_2, encoding):
    class Encoded(Imu, typename='sensor_msgs::msg::dds_::Imu_'):
        def serialize(self, **_):
            return super().serialize(use_version_2=version_2)

    probe, source = shared_probe, f'{shared_probe.namespace}/imu/data'
    policies = Qos(Policy.Reliability.Reliable(10**9), Policy.History.KeepAll)
    writer = DataWriter(participant, Topic(participant, f'rt{source}', Imu), policies)
    reader = DataReader(
        participant, Topic(participant, f'rt{probe.name}/imu/euler', Vector3Stamped), policies
    )
    on_the_wire = []
    probe.node.create_subscription(sensor_msgs.Imu, source, on_the_wire.append, qos(), raw=True)

    def answer(header, xyzw):
        sample = Encoded(header, list(xyzw), [0.0] * 33)
        return probe.until(
            lambda: next(
                (each for each in reader.take(100) if getattr(each, 'header', None) == header), None
            ),
            lambda: writer.write(sample),
        )

    # The frame's length decides the padding, which the two versions of CDR lay out differently.
    xyzw = random_quaternions(np.random.default_rng(encoding), 9)
    answers = [answer(Header(100 + encoding, number, 'f' * number), q) for number, q in enumerate(xyzw)]
    assert_matches_transforms3d(angles_of(answers), xyzw)
    probe.until(lambda: on_the_wire, lambda: answer(Header(1, 1, ''), xyzw[0]))
    assert on_the_wire[-1][1] == encoding
