"""From typed tables and settings to markets."""
