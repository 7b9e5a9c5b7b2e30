use twinsim_engine::prelude::*;

#[model(entites(Person), start = start)]
struct Town {
    #[parameter(defualt = 0.1)]
    rate: f64,
    #[paramter(default = 1)]
    scale: f64,
}

#[entity(microdata(exits))]
struct Person {
    #[link(revers = children)]
    mother: One<Person>,
    #[event(run = "Person::leave")]
    death: Event,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.children().count();
    person.death().after(model.rate() * model.scale());
}

fn main() {}
