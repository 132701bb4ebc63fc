"""The mode that walks every market of a finite domain."""
