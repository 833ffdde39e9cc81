"""What limits the flow through a door: closures, caps and its real width."""
