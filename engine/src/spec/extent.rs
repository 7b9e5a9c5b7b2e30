//! How large a plan makes a member.

use crate::data::{Plan, SIMULATION_CASES, Schema, Shape, Value};

/// A member's share of the cases, the lowest members taking the remainder.
pub(crate) fn cases(plan: &Plan, member: u32) -> u64 {
    let Some(all) = plan.values(SIMULATION_CASES, member).first() else {
        return 0;
    };
    let (all, members) = (all.to_bits(), u64::from(plan.members));
    match plan.named_member(member) {
        Some(named) => (named == u64::from(member)).into(),
        None => all / members + u64::from(u64::from(member) < all % members),
    }
}

/// How many entities of a kind the parameters ask for.
pub(crate) fn expected(schema: &Schema, plan: &Plan, member: u32, kind: usize) -> u64 {
    let counting = schema.parameters.iter().filter(|p| p.counts == Some(kind));
    let counts = counting.map(|parameter| {
        let values = plan.values(&parameter.name, member);
        match &parameter.shape {
            Shape::Records { columns } => (values.len() / columns.len()) as u64,
            Shape::Cells { .. } => {
                let counts = values.iter().map(|value| match value {
                    Value::Integer(count) => count.max(0) as u64,
                    Value::Unsigned(count) => count,
                    Value::Float(count) => count as u64,
                    Value::Bool(_) | Value::Category(_) => 0,
                });
                counts.fold(0, u64::saturating_add)
            }
        }
    });
    counts.fold(0, u64::saturating_add)
}
