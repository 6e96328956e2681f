"""The sweep file: its header, layout and writers, the room and claim for it, and resuming it."""
