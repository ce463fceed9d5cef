"""The integer models of the transmitter and the receiver of bursts."""
