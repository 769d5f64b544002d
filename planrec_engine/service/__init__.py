"""The requests that `serve` answers for the plugin."""
