"""The workbench: a dock that leads from layers to a passed survey that is written back."""
