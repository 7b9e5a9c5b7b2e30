//! Writes the first draw of one local stream after another as endless bits, for a test battery.
//!
//! ```text
//! cargo build --release -p twinsim-random --example first_draws
//! target/release/examples/first_draws mcg crc64 keys | dieharder -g 200 -d 0
//! ```
//!
//! The last argument says what goes up by one between draws: `keys`, `streams` or `seeds`. With
//! `runs`, 5,000 keys under one seed are followed by the same keys under the next seed.
//!
//! The MCG has only 31 bits to give, so the top 31 of every draw are packed into 32-bit words.

use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use twinsim_random::{LocalState, StreamFamily, Uniform, local_mcg_draw};

const BITS: u32 = 31;

fn first_draw(family: &StreamFamily, number: u32, key: u64) -> f64 {
    match family.local_state() {
        LocalState::McgWord => local_mcg_draw(family.local_mcg_start(number, key)).1,
        LocalState::CounterWord => family.counter_draw(number, key, 0),
        _ => family.local(number, key).uniform(),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [generator, seeding, varied] = arguments.as_slice() else {
        return Err("usage: first_draws GENERATOR SEEDING keys|streams|seeds|runs".into());
    };
    let family = StreamFamily::new(generator.parse()?, seeding.parse()?, 1, 0)?;
    let draw: fn(&StreamFamily, u64) -> f64 = match varied.as_str() {
        "keys" => |family, step| first_draw(family, 1, step),
        "streams" => |family, step| first_draw(family, step as u32, 2),
        "seeds" => |family, step| first_draw(&family.with_seed(step), 1, 2),
        "runs" => |family, step| first_draw(&family.with_seed(1 + step / 5000), 1, 2 + step % 5000),
        _ => return Err("the last argument must be keys, streams, seeds or runs".into()),
    };

    let mut output = BufWriter::with_capacity(1 << 16, stdout().lock());
    let (mut pending, mut pending_bits) = (0_u64, 0);
    for step in 1.. {
        pending = (pending << BITS) | (draw(&family, step) * f64::from(1_u32 << BITS)) as u64;
        pending_bits += BITS;
        if pending_bits >= 32 {
            pending_bits -= 32;
            let word = (pending >> pending_bits) as u32;
            // The battery closes the pipe when it has had enough.
            if output.write_all(&word.to_ne_bytes()).is_err() {
                break;
            }
        }
    }
    Ok(())
}
