"""Tables and field files in; result tables and JSON out."""
