"""What the snippets can't do in a shell: encode, sign with mxpy's wallets, and find out a true outcome."""
