"""What a full line costs in minutes."""
