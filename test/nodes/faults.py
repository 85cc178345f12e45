from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter


def try_to_inject(ros, **faults):
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in faults.items()]
    request = SetParameters.Request(parameters=parameters)
    return ros.call(SetParameters, "sim_arm/set_parameters", request).results


def inject(ros, **faults):
    """Set faults of the running simulated arm."""
    assert all(result.successful for result in try_to_inject(ros, **faults))
