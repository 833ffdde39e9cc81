"""What the automata share: a replica's life, steps, conflicts and the dynamic field."""
