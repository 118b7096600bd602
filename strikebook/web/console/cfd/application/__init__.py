"""An application for a CFD, made section by section from a task list."""
