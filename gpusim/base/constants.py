"""The constants that several layers share."""

CELL_SIZE = 0.4  # metres
NEVER = -1  # in place of a step at which something happened
NO_WAY = -1  # in place of the number of a way out of a room
