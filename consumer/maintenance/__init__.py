"""What an operator does to a deployment, which may be running: copy it, move its input, resend."""
