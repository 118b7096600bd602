"""What the console knows of an allocation round beyond its views and commands."""
