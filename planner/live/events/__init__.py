"""What the outside world tells a port."""
