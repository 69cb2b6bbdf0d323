"""Error-rate runs: counting, resuming, sharing the work out, and plotting."""
