import math

import numpy as np
import pytest

from toro.physics.clamp import Clamp
from toro.physics.geometry import Variator
from toro.physics.kinematics import OperatingPoint


def variator(**changes):
    shape = {"height": 0.065, "cavity_radius": 0.04, "roller_radius_y": 0.032, "rollers": 2}
    return Variator(**shape | {"half_cone_angle": math.radians(60)} | changes)


def test_the_spin_is_the_relative_rotation_about_the_normal():
    """In the plane of the axes, with the disk's along z: the two rotations as vectors."""
    half, rotation = variator(), 300.0
    for tilt in np.radians([-25, 0, 30]):
        angle = half.contact_angle(tilt)
        normal = np.array([math.sin(angle), -math.cos(angle)])  # from the cavity's centre, as (radius, z)
        roller_axis = np.array([-math.cos(tilt), -math.sin(tilt)])
        assert normal @ roller_axis == pytest.approx(math.cos(half.half_cone_angle))
        speed = rotation * half.track_radius(tilt)
        expected = rotation * -normal[1] - speed / half.rolling_radius * (normal @ roller_axis)
        assert half.spin(OperatingPoint(0, tilt, speed, 0, rotation)) == pytest.approx(expected)


def test_a_ratio_gives_its_tilt_and_one_out_of_reach_none():
    half = variator()
    assert math.degrees(half.tilt_at(0.6)) == pytest.approx(-19.45, abs=0.005)
    assert half.reaches(np.radians([-59, 59, 61])).tolist() == [True, True, False]


def test_a_cam_does_the_work_of_its_torque():
    half, tilt = variator(cavities=2), -0.3
    load = Clamp(cam_lead=0.03).load(half, tilt, -140.0)
    assert 2 * load * math.cos(half.contact_angle(tilt)) * 0.03 == pytest.approx(2 * math.pi * 140)


def test_a_hydraulic_clamp_holds_its_coefficient_above_the_preload():
    half, clamp = variator(cavities=2), Clamp(traction_coefficient=0.05, minimum_load=900)
    assert clamp.load(half, 0.0, np.array([0, -180.0])) == pytest.approx([900, 180 / (4 * 0.045 * 0.05)])


def test_only_a_half_toroidal_roller_has_a_bearing_loss():
    bearing = {"bearing_friction": 0.002, "bearing_radius": 0.025}
    turning = 10 / (0.04 * math.sin(math.radians(60)))
    assert variator(**bearing).bearing_loss(1e4, 10.0) == pytest.approx(0.002 * 1e4 * 0.025 * turning)
    assert variator(**bearing, half_cone_angle=math.pi / 2).bearing_loss(1e4, 10.0) == 0
