"""What a property is shown: runs, lies and tolerance on one market."""
