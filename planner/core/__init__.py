"""The plain definitions that every solver and explanation shares."""
