"""The `nbib` command: argument handling and printing only."""
