//! Files that other people made. These tests have a program of their own, since they measure its allocations.

mod audit;
mod ceremony;
mod container;
mod damage;
mod properties;
