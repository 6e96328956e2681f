"""The sweep file: its layout, its writers, the claim on it, and resuming it."""
