"""What a port remembers, and its stored form."""
