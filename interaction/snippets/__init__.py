"""What the snippets can't do in a shell: big numbers, nested encodings, and reading mxpy's output."""
