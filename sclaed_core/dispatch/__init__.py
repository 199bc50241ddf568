"""The dispatch LP with its margins, support, prices and redispatch, and the literal form that checks it."""
