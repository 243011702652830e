//! Gyre's framework of composed analyses, and its optimizations.
