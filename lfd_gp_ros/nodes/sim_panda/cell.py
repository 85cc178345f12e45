"""The work cell as a MuJoCo model: example-robot-data's Panda, a table, a cube and a tray."""

import re
from functools import cache
from importlib import import_module, metadata
from itertools import count
from pathlib import Path
from typing import Any

from lfd_gp_ros.errors import MissingDependencyError

JOINTS = tuple(f"panda_joint{number}" for number in range(1, 8))
FINGER, OTHER_FINGER = "panda_finger_joint1", "panda_finger_joint2"
BASE, TIP = "panda_link0", "panda_hand_tcp"
HOME = (0.0, -0.35, 0.0, -2.2, 0.0, 1.85, 0.785)
OPEN = 0.04  # m, of each finger
CUBE = 0.04  # m along an edge
TRAY = 0.10  # m between its walls
STEP = 0.002  # s

_STIFFNESS = (4500, 4500, 3500, 3500, 2000, 2000, 2000)  # N m/rad: within a mrad under the cube
_TORQUES = (87, 87, 87, 87, 12, 12, 12)  # N m, as in the description
DAMPING_TIME = 0.05  # s: each joint's damping over its stiffness
_FINGER_STIFFNESS = 10_000.0  # N/m, so that 2 mm past an object give the whole effort
_WALL, _RIM = 0.004, 0.02  # m: the tray's thickness and height


@cache
def urdf_file() -> Path:
    """Where the Panda's description is installed."""
    try:
        files = metadata.files("example-robot-data") or ()
    except metadata.PackageNotFoundError:
        raise MissingDependencyError.of("the simulated Panda", "example-robot-data") from None
    return Path(str(next(file for file in files if file.name == "panda.urdf").locate()))


def mujoco() -> Any:
    """The module, which is an optional extra."""
    try:
        return import_module("mujoco")
    except ImportError:
        raise MissingDependencyError.of("the simulated Panda", "mujoco") from None


@cache
def build_model() -> Any:
    """Its actuators are the seven joints' and then the hand's, each a position servo."""
    mj, file = mujoco(), urdf_file()
    urdf = re.sub(r"<visual>.*?</visual>", "", file.read_text(), flags=re.DOTALL)
    numbers = count()  # MuJoCo warns of shapes with no name, and writes that to a file
    urdf = re.sub("<collision>", lambda _: f'<collision name="shape{next(numbers)}">', urdf)
    compiler = f'<compiler meshdir="{file.parents[1]}/meshes/collision" strippath="true"/>'
    spec = mj.MjSpec.from_string(urdf.replace("</robot>", f"<mujoco>{compiler}</mujoco></robot>"))
    spec.option.timestep, spec.option.integrator = STEP, mj.mjtIntegrator.mjINT_IMPLICITFAST
    # Without these, MuJoCo's soft contacts let anything creep out of a grasp.
    spec.option.cone, spec.option.impratio = mj.mjtCone.mjCONE_ELLIPTIC, 10
    for body in spec.bodies:
        body.gravcomp = 1.0  # as the robot does for its own weight
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 0, 1  # the arm meets the scene, and not itself
    for joint in spec.joints:
        joint.armature = 0.1
    _add_drives(mj, spec)
    _add_scene(mj, spec.worldbody)
    model = spec.compile()
    for name in (*JOINTS, FINGER, OTHER_FINGER):  # in a spec, its shape depends on the version
        model.joint(name).damping = 1.0 if name in JOINTS else 50.0
    return model


def _add_drives(mj: Any, spec: Any) -> None:
    drives = [*zip(JOINTS, _STIFFNESS, _TORQUES, strict=True), (FINGER, _FINGER_STIFFNESS, 100)]
    for joint, stiffness, limit in drives:
        drive = spec.add_actuator(target=joint, trntype=mj.mjtTrn.mjTRN_JOINT)
        drive.gainprm[0], drive.biastype = stiffness, mj.mjtBias.mjBIAS_AFFINE
        drive.biasprm[1:3] = -stiffness, -stiffness * DAMPING_TIME * (joint != FINGER)
        drive.forcelimited, drive.forcerange = True, [-limit, limit]
    mimic = spec.add_equality(type=mj.mjtEq.mjEQ_JOINT, name1=OTHER_FINGER, name2=FINGER)
    mimic.objtype, mimic.data[:5], mimic.solref = mj.mjtObj.mjOBJ_JOINT, [0, 1, 0, 0, 0], [0.005, 1]


def _add_scene(mj: Any, world: Any) -> None:
    box = mj.mjtGeom.mjGEOM_BOX
    world.add_geom(name="table", type=mj.mjtGeom.mjGEOM_PLANE, size=[1, 1, 0.1])
    cube = world.add_body(name="cube")
    cube.add_freejoint()
    cube.add_geom(type=box, size=[CUBE / 2] * 3, mass=0.1, priority=1, solref=[0.005, 1])
    tray, edge = world.add_body(name="tray", mocap=True), (TRAY + _WALL) / 2
    tray.add_geom(type=box, size=[edge, edge, _WALL / 2], pos=[0, 0, _WALL / 2])
    for side in (-edge, edge):
        tray.add_geom(type=box, size=[_WALL / 2, edge, _RIM / 2], pos=[side, 0, _RIM / 2])
        tray.add_geom(type=box, size=[edge, _WALL / 2, _RIM / 2], pos=[0, side, _RIM / 2])
