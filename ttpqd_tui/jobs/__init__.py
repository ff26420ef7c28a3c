"""The one way to run a job: its loop, its output folder, and many of them at once."""
