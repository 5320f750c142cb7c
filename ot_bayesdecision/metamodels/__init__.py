"""Cheap stand-ins for costly codes and measured fields."""
