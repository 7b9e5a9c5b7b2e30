//! A model with any number of like processes: an illness with its duration, risk, events and table.

macro_rules! life {
    ($module:ident, [$($options:tt)*], $people:literal, $(($number:literal $part:ident $ill:ident $spell:ident $risk:ident $onset:ident $set:ident $cure:ident $constant:ident))*) => {
        pub(crate) mod $module {
            use twinsim::prelude::*;

            #[range(0..=100)]
            pub(crate) struct Age;

            #[intervals(1, 2, 5)]
            pub(crate) struct Spell;

            #[model(entities(Person), start = start, tables = tables, $($options)*)]
            pub(crate) struct Life {
                #[parameter(default = 20)]
                busy: u32,
                #[parameter(default = $people)]
                people: u32,
            }

            #[entity(parts($($part),*))]
            pub(crate) struct Person {
                #[age]
                years: Age,
            }

            $(#[entity(part_of = Person)]
            pub(crate) struct $part {
                $ill: bool,
                #[duration(of = Person::$ill)]
                $spell: Spell,
                #[derived(from = |person| if $number < person.model().busy() && !person.$ill() { 0.2 } else { 0.0 })]
                $risk: f64,
                #[event(hazard = |person| person.$risk() * if $people == 1 { 1e3 } else { 1.0 })]
                #[event(run = |person| if $people == 1 { person.leave() } else { person.$set(true) })]
                $onset: Event,
                #[event(hazard = |person| if person.$ill() { 0.5 / (1 + person.$spell().position()) as f64 } else { 0.0 })]
                #[event(run = |person| person.$set(false))]
                $cure: Event,
            })*

            fn start(model: Life) {
                (0..model.people()).for_each(|_| _ = Person::create(model));
            }

            fn tables(tables: &mut Tables) {
                $(tables.of::<Person>(stringify!($part)).by(Person::$constant).measure("years", duration());)*
            }
        }
    };
}

macro_rules! narrow_and_wide {
    ($narrow:ident, $wide:ident, $options:tt, $people:literal) => {
        life!($narrow, $options, $people, (0 A a a_spell a_risk a_onset set_a a_cure A));
        life!($wide, $options, $people,
            (0 A a a_spell a_risk a_onset set_a a_cure A)
            (1 B b b_spell b_risk b_onset set_b b_cure B)
            (2 C c c_spell c_risk c_onset set_c c_cure C)
            (3 D d d_spell d_risk d_onset set_d d_cure D)
            (4 E e e_spell e_risk e_onset set_e e_cure E)
            (5 F f f_spell f_risk f_onset set_f f_cure F)
            (6 G g g_spell g_risk g_onset set_g g_cure G)
            (7 H h h_spell h_risk h_onset set_h h_cure H)
            (8 I i i_spell i_risk i_onset set_i i_cure I)
            (9 J j j_spell j_risk j_onset set_j j_cure J)
            (10 K k k_spell k_risk k_onset set_k k_cure K)
            (11 L l l_spell l_risk l_onset set_l l_cure L)
            (12 M m m_spell m_risk m_onset set_m m_cure M)
            (13 N n n_spell n_risk n_onset set_n n_cure N)
            (14 O o o_spell o_risk o_onset set_o o_cure O)
            (15 P p p_spell p_risk p_onset set_p p_cure P)
            (16 Q q q_spell q_risk q_onset set_q q_cure Q)
            (17 R r r_spell r_risk r_onset set_r r_cure R)
            (18 S s s_spell s_risk s_onset set_s s_cure S)
            (19 T t t_spell t_risk t_onset set_t t_cure T)
        );
    };
}

narrow_and_wide!(one, twenty, [end = 30], 5000);
narrow_and_wide!(alone, beside, [cases = 200_000], 1);
