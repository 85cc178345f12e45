"""How large input may be. Each limit is far above real use, and is checked before allocating."""

from lfd_gp_ros.errors import TooLargeError

MAX_SAMPLES = 1_000_000  # of one demonstration
MAX_OUTPUTS = 128
MAX_TASK_VARIABLES = 32
MAX_MAGNITUDE = 1e15  # of a value that the learner stores
MAX_SKILLS = 1_000  # of one store
MAX_CONDITIONS = 2_000  # of one skill
MAX_DEMONSTRATIONS = 50_000  # of one skill
MAX_PHASES = 200_000  # that a model is learnt at
MAX_GRID_PHASES = 2_000  # of the grid solver, and of a full covariance
MAX_CATEGORY_GROUPS = 12  # of one task variable
MAX_CHOLESKY_ROWS = 6_000  # of the replicated and dense solvers
MAX_FACTOR_BYTES = 4 * 1024**3  # of a fitted model's matrices
MAX_VIA_POINTS = 100
MAX_OBSTACLES = 200  # of one scene
MAX_ALLOWED_CONTACTS = 200  # of one obstacle
MAX_SCENE_LENGTH = 1e6  # of an obstacle's size or position, or of a clearance
MAX_DRAWS = 10_000  # of one call for random trajectories
MAX_SUGGESTIONS = 100  # of one call for what to demonstrate next
MAX_TRAJECTORY_POINTS = 400_000  # the longest duration at the default rate, and some to spare
MAX_RATE = 10_000.0  # points per s, of a generated trajectory
MAX_DURATION = 3_600.0  # s, of a generated trajectory
MAX_NAME_LENGTH = 200  # characters of a skill, output, variable, category, frame or id
MAX_FILE_BYTES = 2 * 1024**3  # of a CSV or skill file, or of the motion in a bag
MAX_COLUMNS = 20_000  # of a CSV file
MAX_CELLS = 200_000_000  # of a CSV file, or of the arrays that are read from a file
MAX_ARRAYS = 500_000  # in one file
MAX_JSON_BYTES = 256 * 1024**2  # of a recording, which takes ten times that to parse
MAX_STREAM_JOINTS = 1_000  # on the topics of one recording
MAX_STREAM_VALUES = 100_000_000  # positions in one recording
MAX_TF_FRAMES = 1_000  # that a node keeps; the one longest silent makes room
MAX_TF_SAMPLES = 20_000  # of one frame, that a node keeps
MAX_CONFIG_BYTES = 16 * 1024**2  # of a YAML or URDF document
MAX_SCENE_BYTES = 256 * 1024  # of a scene file
MAX_YAML_VALUES = 500_000  # of a YAML document, with its aliases written out
MAX_RECORD_BYTES = 1024**3  # of one chunk or message of a bag, unpacked
MAX_UNPACKED_BYTES = 8 * 1024**3  # of anything compressed


def check_size(what: str, size: float, limit: float) -> None:
    """Raise `TooLargeError` if `size` is past `limit`."""
    if size > limit:
        raise TooLargeError(f"{what}: {size:,.12g} is past the limit of {limit:,.12g}")
