//! The engine's behaviour, on models small enough to work out by hand.

mod cases;
mod checkpoints;
mod crowds;
mod functions;
mod links;
mod microdata;
mod misuse;
mod order;
mod sets;
mod streams;
mod support;
mod tables;
mod town;
