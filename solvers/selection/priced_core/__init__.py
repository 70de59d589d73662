"""The priced core. The reference prices the limits in its own way, since it may share no such code."""
