//! Sums over links, kept up to date one member at a time.

use super::kind::Kind;
use super::{LinkId, World};
use crate::containers::exact::PreciseSum;
use crate::data::ValueType;
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;

pub(super) struct LinkSum {
    pub(super) link: LinkId,
    /// Its members are the link's owners, and not its targets.
    pub(super) of_owners: bool,
    pub(super) holder: usize,
    pub(super) attribute: usize,
    /// Where a holder's row has the total, its rounding error and the number of members.
    pub(super) total: u16,
    /// Where a member's row has what it adds.
    pub(super) share: u16,
}

impl World {
    /// Changes what a member adds to each sum that it is in.
    pub(super) fn change_share(&self, sum: &LinkSum, member: EntityRow<'_>, share: f64) {
        let old = member.row.replace(sum.share, share);
        if old != share {
            self.for_holders(sum, member, |holder| {
                self.add_to_sum(sum, holder, [share, -old], 0)
            });
        }
    }

    pub(super) fn link_sums(&self, link: LinkId, from: u32, to: u32, added: bool) {
        let (_, [owners, targets]) = self.lists(link);
        for sum in self
            .sums
            .iter()
            .filter(|sum| sum.link == link && !owners.is_gone(from) && !targets.is_gone(to))
        {
            let (member, holder) = if sum.of_owners {
                (owners.entity(from), to)
            } else {
                (targets.entity(to), from)
            };
            let sign = if added { 1 } else { -1 };
            self.add_to_sum(
                sum,
                holder,
                [f64::from(sign) * member.row.get::<f64>(sum.share), 0.0],
                sign,
            );
        }
    }

    pub(super) fn leave_sums(&self, leaver: &Kind, entity: EntityRow<'_>) {
        let members = |sum: &LinkSum| {
            if sum.of_owners {
                sum.link.kind
            } else {
                self.lists(sum.link).0.target
            }
        };
        for sum in self.sums.iter().filter(|sum| members(sum) == leaver.index) {
            let others = |holder: u32| (sum.holder, holder) != (leaver.index, entity.slot);
            self.for_holders(sum, entity, |holder| {
                if others(holder) {
                    self.add_to_sum(sum, holder, [-entity.row.get::<f64>(sum.share), 0.0], -1);
                }
            });
        }
    }

    fn for_holders(&self, sum: &LinkSum, member: EntityRow<'_>, mut visit: impl FnMut(u32)) {
        let ((lists, [owners, _]), holders) = (self.lists(sum.link), &self.kinds[sum.holder].store);
        match sum.of_owners {
            true => lists
                .list(member.row)
                .targets()
                .filter(|&holder| !holders.is_gone(holder))
                .for_each(visit),
            false => lists.with_owners(owners, member.slot, |all| {
                all.iter()
                    .filter(|owner| !holders.is_gone(owner.0))
                    .for_each(|owner| visit(owner.0))
            }),
        }
    }

    /// Keeping the rounding error means that a sum does not drift as members come and go.
    fn add_to_sum(&self, sum: &LinkSum, holder: u32, terms: [f64; 2], members: i32) {
        let kind = &self.kinds[sum.holder];
        let entity = kind.store.entity(holder);
        let [total, error, count, _] = entity.row.get::<[u64; 4]>(sum.total);
        let count = count.wrapping_add_signed(members.into());
        let mut precise = PreciseSum::default();
        if count > 0 {
            precise = PreciseSum {
                rounded: f64::from_bits(total),
                error: f64::from_bits(error),
            };
            precise = terms.into_iter().fold(precise, PreciseSum::plus);
        }
        entity.row.set(
            sum.total,
            [precise.rounded.to_bits(), precise.error.to_bits(), count, 0],
        );
        let declared = &self.setup.definition.entities[sum.holder].attributes[sum.attribute];
        let bits = match declared.value_type {
            ValueType::Float => precise.rounded.to_bits(),
            _ => self.whole_sum(
                kind,
                holder,
                sum.attribute,
                precise.rounded as i128 + precise.error as i128,
            ),
        };
        self.assign(kind, entity, sum.attribute, bits);
    }

    /// The bits of a sum of whole numbers, which must fit its attribute.
    pub(super) fn whole_sum(&self, kind: &Kind, holder: u32, attribute: usize, sum: i128) -> u64 {
        let declared = &self.setup.definition.entities[kind.index].attributes[attribute];
        let (name, range) = declared.whole_type();
        if !range.contains(&sum) {
            misuse(format_args!(
                "the sum {} of {} has reached {sum}, which {name} cannot hold; give it a wider type, such as i64 or f64",
                declared.name,
                self.name_of(EntitySlot::new(kind.index, holder))
            ));
        }
        sum as u64
    }
}
