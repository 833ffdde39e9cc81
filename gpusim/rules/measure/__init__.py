"""What is counted and measured while a replica runs."""
