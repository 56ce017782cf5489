"""From cells of text to typed columns: encodings, headers, stray rows and spellings."""
