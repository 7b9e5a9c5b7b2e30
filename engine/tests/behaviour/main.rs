//! The engine's behaviour, on models small enough to work out by hand.

mod ages;
mod alignment;
mod birthdays;
mod calendar;
mod cases;
mod changes;
mod checkpoints;
mod choices;
mod crowds;
mod derived;
mod functions;
mod hazards;
mod leavers;
mod links;
mod microdata;
mod misuse;
mod order;
mod parts;
mod periodic;
mod sets;
mod statistics;
mod streams;
mod support;
mod tables;
mod town;
mod warnings;
