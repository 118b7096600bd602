"""The files of an allocation round."""
