"""The integer models that all schemes with one antenna and one symbol a slot share."""
