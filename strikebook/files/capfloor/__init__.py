"""The files of a cap and floor regime."""
