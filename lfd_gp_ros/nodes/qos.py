"""The QoS profiles that both ends of a topic must agree on."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Deep enough that a burst of demonstrations, or of their receipts, waits instead of vanishing.
LOSSLESS = QoSProfile(depth=5000)


def any_publisher(depth: int) -> QoSProfile:
    """Best effort and volatile: the one subscription that every publisher matches."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
