"""What a designed decoder is: tables, node graphs, schedule, and its file."""
