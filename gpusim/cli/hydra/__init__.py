"""Hydra, set up for gpusim. Nothing outside this folder uses its internals."""
