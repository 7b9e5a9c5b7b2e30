//! The forms that are open. Each has its own draft, which no other form sees.
//!
//! A page says which revision of its draft it shows. If the draft has moved on since, the same form is
//! open in another tab too, and this one goes its own way from there.

use std::collections::{BTreeMap, VecDeque};

use anyhow::{Context as _, Result};
use parking_lot::Mutex;

use crate::address::Fields;
use crate::answered::serial;
use crate::draft::Draft;

const REVISIONS_KEPT: usize = 40;
/// Of the forms that hold no unfinished work.
const IDLE_KEPT: usize = 30;

#[derive(Default)]
pub(crate) struct Drafts(Mutex<BTreeMap<u64, History>>);

#[derive(Default)]
struct History {
    /// The latest first.
    revisions: VecDeque<Form>,
    /// Whether the latest has changes that have been neither run nor discarded.
    is_open: bool,
}

/// One revision of a draft.
#[derive(Clone)]
pub(crate) struct Form {
    id: u64,
    pub(crate) revision: u64,
    /// The fields of an address that give a new form like it.
    pub(crate) source: Fields,
    pub(crate) draft: Draft,
}

impl Form {
    pub(crate) fn new(source: Fields, draft: Draft) -> Self {
        Self {
            id: serial(),
            revision: 0,
            source,
            draft,
        }
    }

    pub(crate) fn address(&self) -> Fields {
        self.source.with("draft", self.id)
    }
}

impl Drafts {
    /// A draft as a page showed it, or as it is now.
    pub(crate) fn find(&self, id: u64, revision: Option<u64>) -> Result<Option<Form>> {
        let drafts = self.0.lock();
        let Some(history) = drafts.get(&id) else {
            return Ok(None);
        };
        let mut revisions = history.revisions.iter();
        let form = revisions.find(|form| revision.is_none_or(|wanted| wanted == form.revision));
        let form = form.context(
            "this form has been changed in another tab since this page was shown; go back and \
             reload it",
        )?;
        Ok(Some(form.clone()))
    }

    /// Stores a form that was found or is new, and brings its address and revision up to date.
    pub(crate) fn keep(&self, form: &mut Form) {
        let mut drafts = self.0.lock();
        let latest = drafts
            .get(&form.id)
            .and_then(|known| known.revisions.front());
        if latest.is_some_and(|latest| latest.revision != form.revision) {
            form.id = serial();
        }
        form.revision += 1;
        let history = drafts.entry(form.id).or_default();
        history.is_open = form.revision > 1 && form.draft.is_edited();
        history.revisions.push_front(form.clone());
        history.revisions.truncate(REVISIONS_KEPT);
        let idle = (drafts.iter().rev()).filter(|&(&id, known)| !known.is_open && id != form.id);
        for id in Vec::from_iter(idle.skip(IDLE_KEPT).map(|(&id, _)| id)) {
            drafts.remove(&id);
        }
    }

    /// Notes that a form has been run.
    pub(crate) fn close(&self, form: &Form) {
        if let Some(history) = self.0.lock().get_mut(&form.id) {
            history.is_open = false;
        }
    }

    pub(crate) fn discard(&self, form: &Form) {
        self.0.lock().remove(&form.id);
    }

    /// Those with changes that have not been run, so that a closed tab loses nothing.
    pub(crate) fn open(&self) -> Vec<Form> {
        let drafts = self.0.lock();
        let open = drafts.values().filter(|history| history.is_open);
        Vec::from_iter(open.filter_map(|history| history.revisions.front().cloned()))
    }
}
