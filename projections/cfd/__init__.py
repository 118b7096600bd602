"""Views of an allocation round."""
