"""What a motion's columns are, and the coordinates that they are learnt in."""
