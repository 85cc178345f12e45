# The state of every skill. Published latched.

std_msgs/Header header
SkillStatus[] skills
Receipt[] rejections  # the latest ones that belong to no skill above
string[] warnings     # about the store, such as files set aside
