"""A round folder from the Renewable Energy Planning Database."""
