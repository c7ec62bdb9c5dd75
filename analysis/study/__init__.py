"""What is computed about a group of people."""
