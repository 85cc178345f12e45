# The state of one skill in the learner.

uint8 EMPTY=0    # no demonstration to fit
uint8 FITTING=1  # a fit is due or running; the last good one still serves
uint8 READY=2
uint8 FAILED=3   # message says why; the last good fit still serves

string name
uint8 state
string message
uint32 demonstrations         # stored and not removed
uint32 conditions
uint32 fitted_demonstrations  # in the fit that serves
uint32 duplicates             # since the learner started
uint32 rejected               # since the learner started
Receipt[] rejections          # the latest ones
string[] warnings             # such as demonstrations that look wrong
string revision               # identifies the fit that serves; empty if there is none
float64 fit_seconds
