"""The `poe-control` command. Each subcommand is a thin call into the public interface."""
