"""Intervals and statistics, with no knowledge of evacuation."""
