"""The rules that only the weight-based agents have."""
