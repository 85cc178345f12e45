"""Learning from demonstration with Gaussian processes, for ROS 2."""

# rosidl replaces this file on install, so it holds no API. In a checkout, the extended path
# finds the generated messages in the installed package.
from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
