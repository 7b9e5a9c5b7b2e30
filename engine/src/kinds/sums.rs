//! Sums over links, kept up to date one member at a time.

use super::Kinds;
use super::kind::Kind;
use crate::containers::exact::PreciseSum;
use crate::data::{PartSort, ValueType};
use crate::dependencies::functions::Target;
use crate::entities::layout::Layout;
use crate::entities::{EntityRow, LinkId};
use crate::misuse::misuse;
use crate::spec::declaration::{CodeId, Movement};
use crate::spec::definition::Definition;

/// Writes an attribute, and tells all who listen to it.
pub(crate) trait Assign {
    fn kinds(&self) -> &Kinds;
    fn assign(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize, bits: u64);
}

pub(crate) struct LinkSums(Vec<LinkSum>);

struct LinkSum {
    link: LinkId,
    /// Its members are the link's owners, and not its targets.
    of_owners: bool,
    /// The kinds of its members and of the entity that has it, and its attribute there.
    members: usize,
    holder: usize,
    attribute: usize,
    /// The function that gives what a member adds.
    code: CodeId,
    /// Where a holder's row has the total, its rounding error and the number of members.
    total: u16,
    /// Where a member's row has what it adds.
    share: u16,
}

impl LinkSums {
    pub(super) fn new(definition: &Definition) -> Self {
        let mut sums = Vec::new();
        for (holder, declared) in definition.entities.iter().enumerate() {
            for (attribute, declared) in declared.attributes.iter().enumerate() {
                if let Movement::Sum {
                    link: (kind, index),
                    of_owners,
                    share,
                } = declared.movement
                {
                    sums.push(LinkSum {
                        link: LinkId { kind, index },
                        of_owners,
                        members: if of_owners {
                            kind
                        } else {
                            definition.entities[kind].links[index].target
                        },
                        holder,
                        attribute,
                        code: share,
                        total: 0,
                        share: 0,
                    });
                }
            }
        }
        Self(sums)
    }

    /// Adds a kind's totals and shares to its rows, and gives the functions of those shares.
    pub(super) fn lay_out<'a>(
        &mut self,
        layout: &mut Layout,
        definition: &'a Definition,
        kind: usize,
    ) -> Vec<(&'a str, CodeId, Target)> {
        let mut functions = Vec::new();
        for (position, sum) in self.0.iter_mut().enumerate() {
            let name = &*definition.entities[sum.holder].attributes[sum.attribute].name;
            if sum.holder == kind {
                sum.total = layout.add(&format!("total of {name}"), PartSort::Internal, &[0; 32]);
            }
            if sum.members == kind {
                sum.share = layout.add(
                    &format!("share {position} in {name}"),
                    PartSort::Internal,
                    &[0; 8],
                );
                functions.push((name, sum.code, Target::Share(position)));
            }
        }
        functions
    }

    /// The kind that has a sum, and its attribute.
    pub(super) fn holder(&self, sum: usize) -> (usize, usize) {
        (self.0[sum].holder, self.0[sum].attribute)
    }

    /// Changes what a member adds to this sum, for each who has it.
    pub(crate) fn change_share(
        &self,
        world: &impl Assign,
        sum: usize,
        member: EntityRow<'_>,
        share: f64,
    ) {
        let sum = &self.0[sum];
        let old = member.row.replace(sum.share, share);
        if old != share {
            sum.for_holders(world.kinds(), member, |holder| {
                sum.add(world, holder, [share, -old], 0)
            });
        }
    }

    /// For when a link has been added or removed.
    #[inline]
    pub(crate) fn connect(
        &self,
        world: &impl Assign,
        link: LinkId,
        from: u32,
        to: u32,
        is_added: bool,
    ) {
        for sum in self.0.iter().filter(|sum| sum.link == link) {
            let (_, [owners, targets]) = world.kinds().lists(link);
            if owners.is_gone(from) || targets.is_gone(to) {
                return;
            }
            let (member, holder) = if sum.of_owners {
                (owners.entity(from), to)
            } else {
                (targets.entity(to), from)
            };
            let sign = if is_added { 1 } else { -1 };
            sum.add(
                world,
                holder,
                [f64::from(sign) * member.row.get::<f64>(sum.share), 0.0],
                sign,
            );
        }
    }

    /// Takes one who is leaving out of the sums of others.
    #[inline]
    pub(crate) fn leave(&self, world: &impl Assign, kind: &Kind, leaver: EntityRow<'_>) {
        for sum in self.0.iter().filter(|sum| sum.members == kind.index) {
            sum.for_holders(world.kinds(), leaver, |holder| {
                if (sum.holder, holder) != (kind.index, leaver.slot) {
                    sum.add(world, holder, [-leaver.row.get::<f64>(sum.share), 0.0], -1);
                }
            });
        }
    }
}

impl LinkSum {
    fn for_holders(&self, kinds: &Kinds, member: EntityRow<'_>, mut visit: impl FnMut(u32)) {
        let (lists, [owners, _]) = kinds.lists(self.link);
        let mut visit_living = |holder| {
            if !kinds[self.holder].store.is_gone(holder) {
                visit(holder);
            }
        };
        if self.of_owners {
            for target in lists.list(member.row).targets() {
                visit_living(target);
            }
        } else {
            lists.with_owners(owners, member.slot, |all| {
                for &(owner, _) in all {
                    visit_living(owner);
                }
            });
        }
    }

    /// Keeping the rounding error means that a sum does not drift as members come and go.
    fn add(&self, world: &impl Assign, holder: u32, terms: [f64; 2], count_change: i32) {
        let (kinds, kind) = (world.kinds(), &world.kinds()[self.holder]);
        let holder = kind.store.entity(holder);
        let [rounded, error, count, _] = holder.row.get::<[u64; 4]>(self.total);
        let count = count.wrapping_add_signed(count_change.into());
        let mut total = PreciseSum::default();
        if count > 0 {
            total = PreciseSum {
                rounded: f64::from_bits(rounded),
                error: f64::from_bits(error),
            };
            total = terms.into_iter().fold(total, PreciseSum::plus);
        }
        holder.row.set(
            self.total,
            [total.rounded.to_bits(), total.error.to_bits(), count, 0],
        );
        let bits =
            match kinds.definition.entities[self.holder].attributes[self.attribute].value_type {
                ValueType::Float => total.rounded.to_bits(),
                _ => kinds.whole_sum(
                    kind,
                    holder,
                    self.attribute,
                    total.rounded as i128 + total.error as i128,
                ),
            };
        world.assign(kind, holder, self.attribute, bits);
    }
}

impl Kinds {
    /// The bits of an attribute that is a remembered sum, with another value added.
    pub(crate) fn with_added(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        attribute: usize,
        more: u64,
    ) -> u64 {
        let old = kind.store.declared(entity, attribute);
        let sum = match self.definition.value_type(kind.index, attribute) {
            ValueType::Float => return (f64::from_bits(old) + f64::from_bits(more)).to_bits(),
            ValueType::Unsigned => i128::from(old) + i128::from(more),
            _ => i128::from(old.cast_signed()) + i128::from(more.cast_signed()),
        };
        self.whole_sum(kind, entity, attribute, sum)
    }

    /// The bits of a sum of whole numbers, which must fit its attribute.
    fn whole_sum(&self, kind: &Kind, holder: EntityRow<'_>, attribute: usize, sum: i128) -> u64 {
        let declared = &self.definition.entities[kind.index].attributes[attribute];
        let (name, range) = declared.whole_type();
        if !range.contains(&sum) {
            misuse(format_args!(
                "the sum {} of {} has reached {sum}, which {name} cannot hold; give it a wider type, such as i64 or f64",
                declared.name,
                self.name_of(kind.who(holder))
            ));
        }
        sum as u64
    }
}
