//! Reading running totals, and changing their rates.

use super::{Field, Handle, World};
use crate::dependencies::tracker::Activity;
use crate::entities::EntityRow;
use crate::kinds::{Assign, Kind};
use crate::misuse::misuse;
use crate::spec::declaration::Accrual;

/// What the functions of a running total gave.
#[derive(Clone, Copy)]
pub(super) struct Accruing {
    rate: f64,
    discount: f64,
    is_in_spell: bool,
}

impl Handle<'_> {
    /// The field counts as computed if the total has spells, as only then can a function make it jump.
    pub fn read_total(self, field: Field) -> f64 {
        let Self { world, entity } = self;
        let (tracker, kind) = (&world.tracker, &world.kinds[field.kind]);
        if tracker.activity() >= Activity::HazardShape && !tracker.may_read_clock() {
            world.refuse_deed(
                "reads a running total",
                "it would go stale, so read it in an event, or keep it with #[remember]",
            );
        }
        world.was_clock_read.set(true);
        if field.is_computed {
            world.make_attribute_final(kind, entity.slot, field.index);
        }
        let who = kind.who(entity);
        if tracker.is_tracking() {
            for attribute in field.index..field.index + Accrual::ATTRIBUTES {
                tracker.note_attribute(&world.kinds, who, attribute);
            }
        }
        let value = kind
            .store
            .total(field.index)
            .value(entity.row, &world.clock);
        world.observe_read(who, field.index, value.to_bits());
        value
    }

    pub fn add_lump(self, field: Field, amount: f64) {
        let Self { world, entity } = self;
        world.refuse_in_function("adds to a running total");
        let (kind, clock) = (&world.kinds[field.kind], &world.clock);
        if !amount.is_finite() {
            misuse(format_args!(
                "a lump sum for {} of {} must be finite, but is {amount}",
                world.setup.definition.entities[field.kind].attributes[field.index].name,
                world.kinds.name_of(kind.who(entity))
            ));
        }
        world.make_attribute_final(kind, entity.slot, field.index);
        let total = kind.store.total(field.index);
        let so_far = total.value(entity.row, clock);
        total.advance_to(entity.row, clock.now());
        let sum = so_far + amount * total.discount_factor(entity.row, clock);
        world.assign(kind, entity, field.index, sum.to_bits());
        world.refresh_values();
    }
}

impl World {
    /// Runs the rest of the functions, if the first has given `bits`. `None` if a rate is no rate.
    #[inline(never)]
    pub(super) fn accruing(
        &self,
        accrual: Accrual,
        entity: EntityRow<'_>,
        bits: u64,
    ) -> Option<Accruing> {
        let number = |code| f64::from_bits(self.call(code, entity));
        let rate = match accrual.spell {
            None => f64::from_bits(bits),
            Some(_) if bits == 0 => 0.0,
            Some(_) => number(accrual.rate),
        };
        let discount = accrual.discount.map_or(0.0, number);
        (rate.is_finite() && discount.is_finite() && discount > -1.0).then_some(Accruing {
            rate: rate + 0.0,
            discount: discount + 0.0,
            is_in_spell: accrual.spell.is_some() && bits != 0,
        })
    }

    #[inline(never)]
    pub(super) fn accrue(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        attribute: usize,
        new: Accruing,
    ) {
        let (total, row) = (kind.store.total(attribute), entity.row);
        let [rate, discount] = total.rates(row);
        let so_far = match total.begins_spell(row, new.is_in_spell) {
            true => 0.0,
            false if (rate, discount) == (new.rate, new.discount) => return,
            false => total.value(row, &self.clock),
        };
        total.advance_to(row, self.now());
        // An observer should find first that the rates differ, if they do.
        if discount != new.discount {
            total.discount_by(row, new.discount);
            self.assign(kind, entity, attribute + 2, new.discount.to_bits());
        }
        self.assign(kind, entity, attribute + 1, new.rate.to_bits());
        self.assign(kind, entity, attribute, so_far.to_bits());
    }
}
