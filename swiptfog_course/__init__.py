"""The course that goes with the workbook: self-checking labs, grading, and the command."""
