"""The methods, the verifier and the summary of `process`."""
