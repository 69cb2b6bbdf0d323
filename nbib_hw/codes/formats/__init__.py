"""One module for each family of matrix files. Each gives the `Entries` that a file stores."""
