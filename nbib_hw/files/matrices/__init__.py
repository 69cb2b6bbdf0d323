"""Matrix files. Each family's module gives the `Entries` that a file stores."""
