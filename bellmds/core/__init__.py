"""What every other package uses: errors, checks, files, workers and the table of programs."""
