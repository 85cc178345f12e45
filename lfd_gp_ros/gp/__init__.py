"""Gaussian processes over phase and task variables. Arrays in, arrays out; knows no robot.

The model follows Arduengo, Colomé, Borràs, Sentis and Torras, "Task-Adaptive Robot Learning from
Demonstration with Gaussian Process Models under Replication", IEEE RA-L 2021.
"""

from lfd_gp_ros.gp.model import Model, Prediction
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import CHOICES, ModelOptions
from lfd_gp_ros.gp.threads import single_threaded

__all__ = ["CHOICES", "Model", "ModelOptions", "Observations", "Prediction", "single_threaded"]
