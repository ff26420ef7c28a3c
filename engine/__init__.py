"""The search. It reads no files, prints nothing and is not a public interface."""
