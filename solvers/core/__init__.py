"""What every solver shares: methods and their settings, kinds and their registry, and the answer."""
