"""The robot: its description, its measured state, and which joints a skill drives."""
