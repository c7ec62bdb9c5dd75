"""pygame tasks. What a task shows and when is kept apart from the drawing."""
