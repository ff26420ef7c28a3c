"""Pictures by Matplotlib. Import these late: it is an extra, and slow to load."""
