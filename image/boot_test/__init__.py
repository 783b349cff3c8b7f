"""The boot test behind image/test."""
