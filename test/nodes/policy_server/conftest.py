import pytest

from lfd_gp_ros.formats import save_skill
from test.nodes.policy_server.rig import LIMITS, Rig
from test.nodes.policy_server.skills import reach

# A loaded test machine is no fault of the arm.
PATIENT = {"safety.state_timeout": 1.5, "safety.handover_time": 0.2}


@pytest.fixture
def rig(ros, start, tmp_path):
    """rig(server parameters, arm parameters or None for no arm, limits, skills by name)."""

    def make(parameters=(), arm=(), *, limits=LIMITS, **skills):
        store = tmp_path / "store"
        store.mkdir(exist_ok=True)
        for name, skill in (skills or {"reach": reach()}).items():
            save_skill(skill, store / f"{name}.skill")
        sim = None if arm is None else start("sim_arm", dict(arm))
        server = start("policy_server", {"store": store, **PATIENT, **limits, **dict(parameters)})
        made = Rig(ros, server, sim)
        if sim:
            made.positions()
        return made

    return make


@pytest.fixture(params=["topic", "action"])
def output(request):
    """Each of the trajectory controller's two inputs."""
    if request.param == "action":
        request.getfixturevalue("control_msgs")
    return request.param
