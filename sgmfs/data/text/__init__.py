"""Turn cells of text into typed columns: encodings, headers, stray rows and spellings."""
