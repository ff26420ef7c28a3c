"""Bytes and text: archives, compression, encodings, locks, safe writing and faults."""
