"""What is shown of a cap and floor regime."""
