//! Random generators, streams and distributions that give the same values on every platform.
