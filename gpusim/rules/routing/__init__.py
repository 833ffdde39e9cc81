"""Which exit or door each person heads for."""
