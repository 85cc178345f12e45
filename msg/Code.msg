# The values of every `code` field in this package.

uint8 OK=0

# The request is wrong
uint8 INVALID_REQUEST=1
uint8 UNKNOWN_SKILL=2
uint8 UNKNOWN_VARIABLE=3
uint8 MISSING_VARIABLE=4
uint8 UNKNOWN_CATEGORY=5
uint8 UNKNOWN_JOINT=6
uint8 NOT_FINITE=7
uint8 TOO_LARGE=8
uint8 TOO_NOVEL=9
uint8 BAD_VIA_POINT=10

# The motion cannot be made, or cannot start
uint8 OUTSIDE_LIMITS=20
uint8 UNREACHABLE=21
uint8 NO_JOINT_STATE=22
uint8 START_TOO_FAR=23
uint8 BUSY=24
uint8 NO_CONTROLLER=25
uint8 JOINT_MISMATCH=26
uint8 NOT_MOVING=27
uint8 NOT_CONFIGURED=28
uint8 NO_TRANSFORM=29    # a TF frame is missing or stale
uint8 IN_COLLISION=30    # no modest bend of the path is clear
uint8 NO_GRIPPER=31
uint8 CLOCK_OFFSET=32    # the controller's clock is too far from the server's

# The motion ended early
uint8 CANCELED=40
uint8 STOPPED=41
uint8 SHUTDOWN=42
uint8 STALE_JOINT_STATE=43
uint8 TRACKING_ERROR=44
uint8 STALLED=45
uint8 GOAL_NOT_REACHED=46
uint8 CONTROLLER_REJECTED=47
uint8 CONTROLLER_ABORTED=48
uint8 CONTROLLER_LOST=49
uint8 PREEMPTED=50
uint8 GRASP_MISSED=51    # the gripper closed on nothing
uint8 OBJECT_LOST=52
uint8 GRIPPER_FAILED=53
uint8 OBSTACLE_AHEAD=54

# The node failed
uint8 FIT_FAILED=60
uint8 STORE_FAILED=61
uint8 INTERNAL_ERROR=62
