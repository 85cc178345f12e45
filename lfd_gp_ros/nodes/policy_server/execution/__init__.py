"""Starting, changing, watching and stopping a motion."""
