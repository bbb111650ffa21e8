"""From a problem to the kernel's tables."""
