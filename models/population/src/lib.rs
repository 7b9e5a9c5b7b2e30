//! Population: births, deaths, moves and immigration.
