"""Finding and running the lessons, and writing their report. A lesson itself imports only `record`."""
