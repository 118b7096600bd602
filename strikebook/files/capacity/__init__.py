"""The files of the Capacity Market."""
