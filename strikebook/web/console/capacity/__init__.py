"""What the console knows of the Capacity Market beyond its views and commands."""
