"""What is rebuilt from the Capacity Market's events."""
