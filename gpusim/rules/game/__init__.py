"""The rules that only the spatial game has."""
