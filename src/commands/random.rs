//! `random list` and `random draw`: the generators on their own.

use std::io::Write;

use anyhow::{Context as _, Result, ensure};
use serde::Serialize;
use twinsim_random::distributions::{AnyDistribution, Number};
use twinsim_random::generators::Mcg;
use twinsim_random::{
    Distribution, Flavour, FlavouredTwister, Generator, GeneratorKind, Uniform, WithSpareNormal,
};
use twinsim_reports::text::{Table, count};

use crate::context::{Context, Format};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the generators
    List {
        /// How to print the list
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Print a generator's draws, one a line
    Draw(Draw),
}

#[derive(clap::Args)]
struct Draw {
    /// A name from `random list` [default: mcg, or mt19937 with --as]
    #[arg(long, value_name = "NAME")]
    generator: Option<GeneratorKind>,
    /// The seed, used as the generator's reference implementation uses it
    #[arg(long, default_value_t = 1, allow_negative_numbers = true)]
    seed: u128,
    /// How many numbers to print
    #[arg(long, default_value_t = 10, allow_negative_numbers = true)]
    count: u64,
    /// Seed mt19937 and make doubles as this tool does: python, numpy, matlab or cpp
    #[arg(long = "as", value_name = "TOOL")]
    flavour: Option<Flavour>,
    /// Print the generator's integers instead of uniforms
    #[arg(long, conflicts_with = "distribution")]
    raw: bool,
    /// Draw from a distribution, such as 'normal(0,1)' or 'poisson_clipped(2,low=1)'
    ///
    /// The forms are uniform(low,high), uniform_int(low,high), triangular(low,mode,high),
    /// normal(mean,sd), lognormal(mu,sigma), logistic(location,scale), exponential(rate),
    /// gamma(shape,scale), beta(alpha,beta), poisson(mean) and binomial(n,p). A name ending in _clipped
    /// (draw again) or _clipped_to_boundary also takes low and high.
    #[arg(long, value_name = "FORM")]
    distribution: Option<AnyDistribution>,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    match args.action {
        Action::List { format } => list(format, context),
        Action::Draw(draw) => draw.execute(context),
    }
}

#[derive(Serialize)]
struct Listed {
    name: GeneratorKind,
    period_log2: u32,
    local_stream_bytes: usize,
    counter_based: bool,
    raw_min: u64,
    raw_max: u64,
    description: &'static str,
}

fn list(format: Format, context: &Context) -> Result<()> {
    let listed = GeneratorKind::ALL.iter().map(|&kind| Listed {
        name: kind,
        period_log2: kind.period_log2(),
        local_stream_bytes: kind.local_state().bytes(),
        counter_based: kind.is_counter_based(),
        raw_min: *kind.raw_range().start(),
        raw_max: *kind.raw_range().end(),
        description: kind.description(),
    });
    match format {
        Format::Json => context.print_json(&listed.collect::<Vec<_>>())?,
        Format::Csv => {
            let mut csv = csv::Writer::from_writer(context.stdout());
            for generator in listed {
                csv.serialize(generator)?;
            }
            csv.flush()?;
        }
        Format::Text => {
            let mut table = Table::new()
                .words(["Generator"])
                .numbers(["Period", "Bytes a local stream"])
                .words(["Description"]);
            for generator in listed {
                table.row([
                    generator.name.to_string(),
                    format!("2^{}", generator.period_log2),
                    count(generator.local_stream_bytes as u64),
                    generator.description.to_owned(),
                ]);
            }
            write!(context.stdout(), "{table}")?;
        }
    }
    Ok(())
}

impl Draw {
    fn execute(&self, context: &Context) -> Result<()> {
        let seed = self.seed;
        if let Some(flavour) = self.flavour {
            let kind = self.generator.unwrap_or(GeneratorKind::Mt19937);
            ensure!(
                kind == GeneratorKind::Mt19937,
                "--as {flavour} draws from mt19937, not {kind}; leave out --generator or --as"
            );
            return self.print(flavour.seeded(seed)?, FlavouredTwister::next_raw, context);
        }
        let kind = self.generator.unwrap_or_default();
        ensure!(
            kind != GeneratorKind::Mcg || (1..=Mcg::PERIOD.into()).contains(&seed),
            "mcg takes seeds from 1 to {}, not {seed}",
            Mcg::PERIOD
        );
        let seed = u64::try_from(seed)
            .ok()
            .with_context(|| format!("{kind} takes seeds from 0 to {}, not {seed}", u64::MAX))?;
        self.print(Generator::new(kind, seed), Generator::next_raw, context)
    }

    fn print<U: Uniform>(
        &self,
        mut source: U,
        next_raw: fn(&mut U) -> u64,
        context: &Context,
    ) -> Result<()> {
        let mut out = context.stdout();
        if self.raw {
            return Ok(
                (0..self.count).try_for_each(|_| writeln!(out, "{}", next_raw(&mut source)))?
            );
        }
        let mut source = WithSpareNormal::new(source);
        for _ in 0..self.count {
            let value = match &self.distribution {
                Some(distribution) => distribution.sample(&mut source),
                None => Number::Real(source.uniform()),
            };
            writeln!(out, "{value}")?;
        }
        Ok(())
    }
}
