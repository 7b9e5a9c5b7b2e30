//! RiskPaths: first pregnancy and unions.
