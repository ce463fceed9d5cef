"""The mappers that several schemes share."""
