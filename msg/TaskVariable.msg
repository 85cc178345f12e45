# One condition of a task, such as letter = A or size = 4.

uint8 AUTO=0         # as configured or already known; else a number is real, the rest categorical
uint8 REAL=1
uint8 INTEGER=2
uint8 CATEGORICAL=3

string name
string value
uint8 kind
