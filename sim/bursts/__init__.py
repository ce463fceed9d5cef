"""Files as bursts in recordings, and back."""
