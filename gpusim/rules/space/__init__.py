"""People on the grid: where they start and stand, what they see, and how far they have to go."""
