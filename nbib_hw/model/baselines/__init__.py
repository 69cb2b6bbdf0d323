"""Floating-point decoders against which table decoders are judged."""
