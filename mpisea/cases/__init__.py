"""What to run: options become cases, and cases become releases."""
