"""What nodes need beyond their ports: the application, the other graphs, and a clean end."""
