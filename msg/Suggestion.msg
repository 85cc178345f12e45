# A condition worth demonstrating next.

TaskVariable[] task
bool repeat   # it has been taught before
float64 gain  # the expected fall in the skill's uncertainty, as a fraction of it
