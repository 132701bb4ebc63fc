"""From the first case that fails to the simplest."""
