"""Fields, parity-check matrices, their construction and their encoders."""
