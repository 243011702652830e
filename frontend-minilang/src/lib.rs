//! Gyre's front end for minilang, a strict subset of Java.
