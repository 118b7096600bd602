"""What a user asks for, whether at the command line, in a browser or from Python."""
