"""What every operator builds on: the shared context, threads, and the emitter protocol."""
