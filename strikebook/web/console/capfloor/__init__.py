"""What the console knows of a cap and floor regime beyond its views and commands."""
