"""Tables, figures and a web page for a study or a run."""
