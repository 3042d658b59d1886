"""Keeps names importable where the manual of version 0.2 showed them."""
