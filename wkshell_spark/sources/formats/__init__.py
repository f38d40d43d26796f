"""One small module a format. `table` lists them, and says what such a module offers."""
