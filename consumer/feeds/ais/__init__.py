"""AIS, in which a crew gives its destination and ETA."""
