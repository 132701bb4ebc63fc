"""What follows from the declared fields of a kind of market."""
