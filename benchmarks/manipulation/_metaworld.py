"""Meta-World (Yu et al., CoRL 2019) as a judge: its scripts teach, and plans run open loop."""

import warnings
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from metaworld.env_dict import ALL_V3_ENVIRONMENTS
from metaworld.policies import ENV_POLICY_MAP

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration, Pose

TASKS = tuple(sorted(ENV_POLICY_MAP))
PLACEMENTS = 8
RATE = 80.0  # Hz
NAMES = ("x", "y", "z", "gripper")

_STEPS_AFTER_SUCCESS = 12
_STEPS_HELD = 40
_MOST_EPISODES = 100


@dataclass(frozen=True)
class Placement:
    """Where the object and the goal are, and the random numbers that put them there."""

    task: dict[str, Pose]
    numbers: Floats


class World:
    """One of the 50 tasks."""

    def __init__(self, name: str) -> None:
        self._env, self._expert = ALL_V3_ENVIRONMENTS[name](), ENV_POLICY_MAP[name]()
        self._env._set_task_called, self._env._partially_observable = True, False
        self._env.__dict__.pop("sawyer_observation_space", None)  # made with the goal hidden

    def demonstrations(self, count: int) -> list[Demonstration]:
        """The commanded hand position and grip, in the expert's first successful episodes."""
        np.random.seed(0)  # which the tasks draw their placements from
        episodes = (self._episode() for _ in range(_MOST_EPISODES))
        return list(islice(filter(None, episodes), count))

    def placements(self) -> list[Placement]:
        """New places for the object and the goal."""
        np.random.seed(1)
        return [
            Placement(_task(self._reset()), self._env._last_rand_vec) for _ in range(PLACEMENTS)
        ]

    def succeeds(self, placement: Placement, plan: Floats) -> bool:
        """Whether (N, 4) commands at `RATE`, the last one held, do the task."""
        env = self._env
        self._reset(placement)
        commands = np.vstack([plan[1:], np.tile(plan[-1], (_STEPS_HELD, 1))])
        for command in commands[: env.max_path_length]:
            step = (command[:3] - env.data.mocap_pos[0]) / env.action_scale
            if env.step(np.clip([*step, command[3]], -1, 1))[4]["success"]:
                return True
        return False

    def _reset(self, placement: Placement | None = None) -> Any:
        self._env._freeze_rand_vec = placement is not None
        if placement:
            self._env._last_rand_vec = placement.numbers
        return self._env.reset()[0]

    def _episode(self) -> Demonstration | None:
        env, observation = self._env, self._reset()
        task, rows, left = _task(observation), [[*env.data.mocap_pos[0], 0.0]], None
        while len(rows) <= env.max_path_length and left != 0:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the scripts warn that their actions are clipped
                action = np.clip(self._expert.get_action(observation.copy()), -1, 1)
            observation, *_, info = env.step(action)
            rows.append([*env.data.mocap_pos[0], action[3]])
            left = left - 1 if left else _STEPS_AFTER_SUCCESS if info["success"] else None
        if left is None:
            return None
        rows[0][3] = rows[1][3]
        return Demonstration(np.arange(len(rows)) / RATE, rows, NAMES, task)


def _task(observation: Floats) -> dict[str, Pose]:
    return {"object": Pose(observation[4:7]), "goal": Pose(observation[-3:])}
