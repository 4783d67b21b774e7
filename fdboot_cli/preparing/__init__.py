"""From recordings to curves. Each step acts on one curve alone, so they stay independent."""
