"""The abstractions that families and properties build on."""
