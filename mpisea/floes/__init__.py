"""The floes: shapes, equations of motion, contacts and time stepping."""
