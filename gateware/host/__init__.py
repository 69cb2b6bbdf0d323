"""The host side of the board designs."""
