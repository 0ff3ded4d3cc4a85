"""What reaches the user whatever the operation: tables, files, warnings and progress."""
