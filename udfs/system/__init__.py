"""What the operating system holds for a user: output files, their locks, and the terminal."""
