"""The sampling designs."""
