# A task variable as it was taught.

string name
uint8 kind           # a TaskVariable constant, never AUTO
float64 minimum      # real and integer variables
float64 maximum
string[] categories  # categorical variables
