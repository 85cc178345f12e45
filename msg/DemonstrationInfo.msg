# A demonstration in the learner's store.

string id
TaskVariable[] task
uint32 samples
float64 duration  # s
bool removed      # kept on disk, but left out of fits
