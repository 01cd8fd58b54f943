//! Runs the `hmpt` binary from bash, as its users do.
#![cfg(unix)]

mod support;

mod awkward_names;
mod calendar;
mod cells;
mod columnar;
mod effects;
mod evaluate;
mod faults;
mod fcs;
mod fit;
mod forged_models;
mod given;
mod impute;
mod info;
mod layers;
mod library;
mod live;
mod manual;
mod meanings;
mod merge;
mod mixed;
mod monitor;
mod mutations;
mod outliers;
mod plot;
mod predict;
mod query;
mod rates;
mod recount;
mod replacing;
mod roles;
mod rules;
mod sample;
mod saved_models;
mod settings;
mod study;
mod tails;
mod target;
mod test;
mod text;
mod transform;
mod tree;
mod unknown;
mod weights;
