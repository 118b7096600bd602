"""Contracts for Difference allocation rounds."""
