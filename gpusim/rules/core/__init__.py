"""What any model is built on: the arrays that rules share, and random numbers."""
