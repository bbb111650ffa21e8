"""DCSA's standards, in and out."""
