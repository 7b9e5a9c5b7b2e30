//! Random draws.

use smallvec::SmallVec;
use twinsim_random::distributions::{self, Poisson};
use twinsim_random::{Distribution, Uniform, mix};

use super::{Category, Context, Handle, Index, Weights};
use crate::entities::EntitySlot;
use crate::misuse::misuse;
use crate::world::{Site, World};

/// One place in a model that draws.
///
/// A stream declared on an entity is local to it, global or keyed, as the scenario says. One
/// declared on the model is always global.
#[derive(Clone, Copy)]
#[must_use = "a stream does nothing until it is drawn from"]
pub struct Stream<'a> {
    world: &'a World,
    pub(super) site: Site<'a>,
}

/// What a cold path needs of a stream, so that the stream itself can stay in registers.
type Place = (Option<EntitySlot>, usize);

/// A stream in the middle of a draw that may take several uniform numbers.
struct Source<'a>(Stream<'a>);

impl Uniform for Source<'_> {
    #[inline(always)]
    fn uniform(&mut self) -> f64 {
        let value = self.0.uniform();
        if let Some((_, taken)) = &mut self.0.site.occasion {
            *taken += 1;
        }
        value
    }
}

impl<'a> Stream<'a> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn local(handle: Handle<'a>, kind: usize, index: usize) -> Self {
        let site = Site {
            owner: Some((kind, handle.entity)),
            index,
            occasion: None,
        };
        Self {
            world: handle.world,
            site,
        }
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn global(context: Context<'a>, index: usize) -> Self {
        let site = Site {
            owner: None,
            index,
            occasion: None,
        };
        Self {
            world: context.world,
            site,
        }
    }

    /// Says what identifies the coming draw: a whole number, an entity, a tuple of those, or a
    /// closure that gives one.
    ///
    /// With `Streams = keyed` the draw then depends on the occasion, not on how many came before,
    /// so the same occasion gives the same value again. Other modes ignore it.
    #[inline(always)]
    pub fn on(mut self, occasion: impl Occasion) -> Self {
        if self.world.is_keyed(self.site) {
            let earlier = self.site.occasion.map_or(1, |(hash, _)| hash);
            self.site.occasion = Some((hash_of(occasion, earlier), 0));
        }
        self
    }

    /// A number from 0 to below 1.
    #[inline(always)]
    pub fn uniform(self) -> f64 {
        self.world.draw(self.site)
    }

    /// True with this probability. It takes one draw even at 0 or 1, and gives a warning below 0
    /// or above 1.
    #[inline(always)]
    pub fn chance(self, probability: f64) -> bool {
        if !(0.0..=1.0).contains(&probability) {
            Self::check_probability(self.world, self.place(), probability);
        }
        probability > self.uniform()
    }

    /// The wait for something that happens at this rate. At rate 0 it is infinite, with no draw.
    #[inline(always)]
    pub fn exponential(self, rate: f64) -> f64 {
        if rate > 0.0 {
            distributions::standard_exponential(&mut Source(self)) / rate
        } else if rate == 0.0 {
            f64::INFINITY
        } else {
            Self::refuse(
                self.world,
                self.place(),
                &format_args!("a rate must be at least 0, but is {rate}"),
            )
        }
    }

    /// A standard logistic number.
    pub fn logistic(self) -> f64 {
        distributions::standard_logistic(&mut Source(self))
    }

    /// A Poisson count with this mean.
    pub fn poisson(self, mean: f64) -> u64 {
        self.sample(
            &Poisson::new(mean)
                .unwrap_or_else(|error| Self::refuse(self.world, self.place(), &error)),
        )
    }

    /// A position in `weights`, with a probability in proportion to the weight there. One draw.
    pub fn weighted(self, weights: &[f64]) -> usize {
        distributions::weighted_index(weights, &mut Source(self))
            .unwrap_or_else(|error| Self::refuse(self.world, self.place(), &error))
    }

    /// An item of a category, with a probability in proportion to its weight. One draw.
    pub fn category<C: Category>(self, weight: impl FnMut(C) -> f64) -> C {
        let weights: SmallVec<[f64; 16]> = C::items().map(weight).collect();
        C::from_position(self.weighted(&weights))
    }

    /// An item with a probability in proportion to its weight, or none if all are 0. It takes one draw,
    /// and logarithmic time, and gives what OpenM++'s `cumrate` does.
    pub fn pick<I: Index>(self, weights: Weights<'_, I>) -> Option<I> {
        weights.item_at(self.uniform())
    }

    pub(super) fn hash(self) -> u64 {
        self.world.stream_hash(self.site)
    }

    /// A value of any of the [`distributions`].
    pub fn sample<D: Distribution>(self, distribution: &D) -> D::Value {
        distribution.sample(&mut Source(self))
    }

    #[inline(always)]
    pub(super) fn position_below(self, size: usize) -> usize {
        (self.uniform() * size as f64) as usize
    }

    #[inline(always)]
    fn place(self) -> Place {
        (self.site.who(), self.site.index)
    }

    #[cold]
    #[inline(never)]
    fn check_probability(world: &World, site: Place, probability: f64) {
        /// Shares that add up to 1 may miss it by this much.
        const ROUNDING: f64 = 1e-12;
        let fault = match probability {
            above if above > 1.0 + ROUNDING => "above 1, which counts as 1",
            below if below < -ROUNDING => "below 0, which counts as 0",
            none if none.is_nan() => Self::refuse(world, site, &"the probability is NaN"),
            _ => return,
        };
        let name = world.stream_name(site.0, site.1);
        let cause = format!("stream {name} was given a probability {fault}");
        world.warn(&cause, site.0, &probability);
    }

    #[cold]
    fn refuse(world: &World, site: Place, cause: &dyn std::fmt::Display) -> ! {
        let name = world.stream_name(site.0, site.1);
        misuse(format_args!("cannot draw from stream {name}: {cause}"))
    }
}

/// Out of line, or the compiler hoists the hashing out of loops and into runs that are not keyed.
#[inline(never)]
fn hash_of(occasion: impl Occasion, earlier: u64) -> u64 {
    occasion.mix_into(earlier)
}

/// A stream of standard normal numbers. They come in pairs, and it keeps the second for next time.
#[derive(Clone, Copy)]
#[must_use = "a stream does nothing until it is drawn from"]
pub struct NormalStream<'a>(#[doc(hidden)] pub Stream<'a>);

impl NormalStream<'_> {
    /// As [`Stream::on`].
    pub fn on(self, occasion: impl Occasion) -> Self {
        Self(self.0.on(occasion))
    }

    /// A normal number with mean 0 and standard deviation 1.
    pub fn normal(self) -> f64 {
        let Stream { world, site } = self.0;
        world.swap_spare(site, None).unwrap_or_else(|| {
            let (first, second) = distributions::standard_normal_pair(&mut Source(self.0));
            world.swap_spare(site, Some(second));
            first
        })
    }
}

/// What can identify a keyed draw. See [`Stream::on`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot identify a draw",
    note = "use a whole number, an entity, a category's `position()`, or a tuple of those"
)]
pub trait Occasion {
    #[doc(hidden)]
    fn mix_into(self, hash: u64) -> u64;
}

macro_rules! numbered_occasions {
    ($($type:ty)*) => {$(
        impl Occasion for $type {
            #[inline(always)]
            fn mix_into(self, hash: u64) -> u64 {
                mix(hash, self as u64)
            }
        }
    )*};
}

numbered_occasions!(u32 i32 u64 i64 usize);

/// A closure is called only where streams are keyed.
impl<F: FnOnce() -> O, O: Occasion> Occasion for F {
    #[inline(always)]
    fn mix_into(self, hash: u64) -> u64 {
        self().mix_into(hash)
    }
}

impl<A: Occasion, B: Occasion> Occasion for (A, B) {
    #[inline(always)]
    fn mix_into(self, hash: u64) -> u64 {
        self.1.mix_into(self.0.mix_into(hash))
    }
}

impl<A: Occasion, B: Occasion, C: Occasion> Occasion for (A, B, C) {
    #[inline(always)]
    fn mix_into(self, hash: u64) -> u64 {
        ((self.0, self.1), self.2).mix_into(hash)
    }
}
