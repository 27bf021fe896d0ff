"""The bundled data sets, and the reader for users' own files."""
