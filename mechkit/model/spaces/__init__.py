"""What a declared field can hold."""
