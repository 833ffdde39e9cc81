"""A scenario and a model as the arrays that every backend runs on, and what comes back."""
