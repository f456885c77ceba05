"""What the Processing algorithms share: their base class, parameters, inputs and outputs."""
