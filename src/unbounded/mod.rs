//! A first-order encoding, for proofs that hold for every size.
