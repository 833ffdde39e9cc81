"""Sweeps: planning their points, launching their jobs, and keeping their folders."""
