"""The built-in families of markets and mechanisms."""
