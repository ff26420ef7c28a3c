"""File formats, the catalogue, downloads, the generator and records. Not a public interface."""
