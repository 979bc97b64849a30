"""What must hold of a campaign's rows, and of what was left unread."""
