# What the learner did with one Demonstration message.

uint8 STORED=1     # safe on disk
uint8 DUPLICATE=2  # the store already had it
uint8 REJECTED=3

std_msgs/Header header  # a copy of the Demonstration's, so that its sender can tell which it was
string skill
string id
uint8 outcome
uint8 code              # a Code constant
string message
