# One condition of a task, such as letter = A or size = 4.

uint8 AUTO=0         # as configured or already known; else a number is real, the rest categorical
uint8 REAL=1
uint8 INTEGER=2
uint8 CATEGORICAL=3
uint8 POSE=4         # x y z, or x y z qx qy qz qw, in the skill's frame; or the name of a TF frame
uint8 ANGLE=5        # rad; a whole turn more is the same angle

string name
string value
uint8 kind
