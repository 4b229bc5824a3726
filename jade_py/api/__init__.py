"""What each command does, without the printing."""
