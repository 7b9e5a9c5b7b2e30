//! IDMM: a disease on a changing contact network.
