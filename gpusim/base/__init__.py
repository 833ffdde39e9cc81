"""What every layer uses: errors, limits, paths, text files, safe destinations and constants."""
