//! Records that come in groups, as the people of a survey come in households.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Context, Entity, Record, Records};

/// A record with a `#[column(group)]`.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no column that says which group a record is in",
    note = "put #[column(group)] above a u64 field"
)]
pub trait Grouped: Record {
    fn group(&self) -> u64;
}

impl<'a, R: Grouped> Records<'a, R> {
    /// The id and the records of each group, in the order in which the file first has them. The
    /// records of a group need not lie together.
    pub fn groups(self) -> impl Iterator<Item = (u64, Vec<R>)> {
        let mut groups = IndexMap::<u64, SmallVec<[usize; 4]>, FxBuildHasher>::default();
        for position in self.remaining.clone() {
            groups
                .entry(self.read(position).group())
                .or_default()
                .push(position);
        }
        groups.into_iter().map(move |(id, positions)| {
            (
                id,
                positions
                    .iter()
                    .map(|&position| self.read(position))
                    .collect(),
            )
        })
    }

    /// Creates one entity for each group, with the group's id as its key, and has `create` make a
    /// member from each record. `link` is the setter of a member's link to its group, such as
    /// `Person::set_household`. It is called as soon as `create` returns.
    pub fn create_in_groups<Group: Entity<'a>, Member>(
        self,
        link: impl Fn(Member, Option<Group>),
        mut create: impl FnMut(R) -> Member,
    ) {
        let model = Group::wrap_model(Context { world: self.world });
        for (id, records) in self.groups() {
            let group = Group::create_with_key(model, id);
            for record in records {
                link(create(record), Some(group));
            }
        }
    }
}
