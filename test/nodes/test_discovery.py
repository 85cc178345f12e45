"""What happens in the moments while DDS has discovered only a part of another node."""

import signal
import time

from rclpy.node import Node
from std_msgs.msg import String

from lfd_gp_ros import msg
from lfd_gp_ros.formats.store.outbox import Outbox
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.nodes.recorder.delivery import Delivery
from lfd_gp_ros.srv import ListSkills


def test_a_client_that_is_discovered_late_gets_its_reply(ros, start, tmp_path):
    server = start("policy_server", {"store": tmp_path})
    ros.call(ListSkills, "list_skills", ListSkills.Request())
    # Announcements of readers overflow the paused server's queue, and hold up those after them.
    server.process.send_signal(signal.SIGSTOP)
    for number in range(300):
        ros.node.create_subscription(String, f"topic{number}", print, 1)
    server.process.send_signal(signal.SIGCONT)
    time.sleep(0.03)  # so that there is room for the announcement of the request's writer
    reply = ros.node.create_client(ListSkills, "list_skills").call_async(ListSkills.Request())
    ros.wait_for("the reply", reply.done, 30)


def test_a_recording_never_overtakes_one_that_waited_for_the_learner(ros, tmp_path):
    idle = Node("recorder", context=ros.node.context)  # never spun, so none of its timers fires
    delivery = Delivery(idle, Outbox(str(tmp_path), ""))
    delivery.deliver(msg.Demonstration(id="first"))
    heard = ros.listen(msg.Demonstration, "demonstrations", LOSSLESS)
    ros.discover("the listener", [*idle.publishers][-1].get_subscription_count)
    delivery.deliver(msg.Demonstration(id="second"))
    ros.wait_for("the second", lambda: heard and heard[-1].id == "second")
    assert [each.id for each in heard] == ["first", "second"]
    idle.destroy_node()
