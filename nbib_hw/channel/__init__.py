"""The link between encoder and decoder: what is sent, the noise, and what is received."""
