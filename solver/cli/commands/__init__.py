"""One module per subcommand. Its `register(subcommands)` adds a parser whose default `run` does the work."""
