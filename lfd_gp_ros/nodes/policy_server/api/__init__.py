"""What clients see: requests, replies, the action and the preview."""
