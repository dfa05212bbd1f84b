//! Reads and merges HLA object models, and encodes values by their datatypes.
