# A place that the path must pass through.

float64 phase         # 0 is the start, 1 the goal
string[] names        # some or all outputs; empty: all. An orientation is qx, qy, qz and qw together
float64[] positions   # one for each name
float64 tolerance     # a standard deviation in the outputs' units; 0 is exact
float64[] velocities  # per second, one for each name; empty: free
bool nearest          # ignore phase, and pass wherever the path comes nearest
