"""The reference model of one life. It shares no code with dwell."""
