# A solid that the arm must keep clear of.

uint8 BOX=1       # size: its lengths along x, y and z
uint8 SPHERE=2    # size: its radius
uint8 CYLINDER=3  # size: its radius, and its length along z

string name
uint8 shape
float64[] size             # m
string frame               # a TF frame, which it then moves with; empty: the arm's base
geometry_msgs/Pose pose    # of its centre, in that frame
string[] allowed_contacts  # links that may touch it, such as a gripper's fingers
