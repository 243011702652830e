//! Gyre's sea-of-nodes graph, with its verifier, text form and interpreter.
