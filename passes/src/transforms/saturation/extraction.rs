//! Picks one term for each class of an e-graph.
//!
//! The cheapest tree is easy to find, but it pays for a shared term at each use, and the cheapest graph is
//! NP-hard. So the cheapest trees and the original are both improved by trying one other term at a time
//! under the true cost.

use egg::{EGraph, Id, Language};
use rustc_hash::FxHashMap;

use super::terms::{Expressions, Folding, Term};

const MOST_PASSES: usize = 3;
/// How many of a class's terms are tried, those with the cheapest trees first.
const MOST_ALTERNATIVES: usize = 12;

/// `classes` has the class of each of the original's terms.
pub(super) fn cheapest(
    egraph: &EGraph<Term, Folding>,
    original: &Expressions,
    classes: &[Id],
) -> Expressions {
    let numbers: FxHashMap<Id, Id> =
        egraph.classes().enumerate().map(|(number, class)| (class.id, Id::from(number))).collect();
    let number = |class: Id| numbers[&egraph.find(class)];
    let of_original = |term: Id| number(classes[usize::from(term)]);
    let terms =
        |class: &egg::EClass<Term, _>| class.iter().map(|term| term.clone().map_children(number)).collect();
    let mut search = Search {
        original,
        roots: original.roots.iter().map(|&root| of_original(root)).collect(),
        classes: egraph.classes().map(terms).collect(),
    };
    search.sort_by_tree_cost();

    let by_trees: Vec<Term> = search.classes.iter().map(|terms| terms[0].clone()).collect();
    // The first term of each class has its children in classes that came earlier, so there is no cycle.
    let mut as_written = by_trees.clone();
    for (place, term) in original.terms.iter().enumerate().rev() {
        if egraph[classes[place]].data.is_none() {
            as_written[usize::from(of_original(Id::from(place)))] = term.clone().map_children(of_original);
        }
    }
    let found = [as_written, by_trees].into_iter().filter_map(|choices| search.descend(choices));
    found.min_by_key(Expressions::cost).expect("the original has no cycle")
}

struct Search<'a> {
    original: &'a Expressions,
    roots: Vec<Id>,
    /// The terms of each class. Their children are places in this list.
    classes: Vec<Vec<Term>>,
}

impl Search<'_> {
    fn sort_by_tree_cost(&mut self) {
        let number = |terms: &Vec<Term>| if let Term::Number(value) = terms[0] { Some(value) } else { None };
        let constants: Vec<Option<i64>> = self.classes.iter().map(number).collect();
        // For each class, the cost of its cheapest tree, and whether that varies.
        let mut best = vec![(u32::MAX, true); self.classes.len()];
        let tree = |term: &Term, best: &[(u32, bool)]| {
            let varies = term.varies(|child| best[usize::from(child)].1);
            let own = term.cost(varies, |child| constants[usize::from(child)]);
            (term.fold(own, |sum, child| sum.saturating_add(best[usize::from(child)].0)), varies)
        };
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for (class, terms) in self.classes.iter().enumerate() {
                let least = terms.iter().map(|term| tree(term, &best)).fold(best[class], Ord::min);
                is_changed |= std::mem::replace(&mut best[class], least) != least;
            }
        }
        for terms in &mut self.classes {
            terms.sort_by_cached_key(|term| tree(term, &best));
            terms.truncate(MOST_ALTERNATIVES);
        }
    }

    fn descend(&self, mut choices: Vec<Term>) -> Option<Expressions> {
        let (mut best, mut used) = self.assemble(&choices)?;
        let mut least = best.cost();
        for _ in 0..MOST_PASSES {
            let before = least;
            for class in used.clone() {
                for term in &self.classes[class] {
                    let previous = std::mem::replace(&mut choices[class], term.clone());
                    match (previous != *term).then(|| self.assemble(&choices)).flatten() {
                        Some(found) if found.0.cost() < least => {
                            (least, (best, used)) = (found.0.cost(), found)
                        }
                        _ => choices[class] = previous,
                    }
                }
            }
            if least == before {
                break;
            }
        }
        Some(best)
    }

    /// What the roots are under these choices, and the classes that this uses, unless it has a cycle.
    fn assemble(&self, choices: &[Term]) -> Option<(Expressions, Vec<usize>)> {
        let (mut expressions, mut used) = (Expressions::new(self.original.ty), Vec::new());
        let mut places: Vec<Option<Id>> = vec![None; choices.len()];
        let mut is_entered = vec![false; choices.len()];
        let mut path = Vec::new();
        for &root in &self.roots {
            path.extend(places[usize::from(root)].is_none().then_some(usize::from(root)));
            while let Some(&class) = path.last() {
                is_entered[class] = true;
                let mut children = choices[class].children().iter().map(|&child| usize::from(child));
                match children.find(|&child| places[child].is_none()) {
                    Some(child) if is_entered[child] => return None,
                    Some(child) => path.push(child),
                    None => {
                        let placed = |child| places[usize::from(child)].expect("no child was found without");
                        places[class] = Some(expressions.push(choices[class].clone().map_children(placed)));
                        used.extend(path.pop());
                    }
                }
            }
            expressions.roots.extend(places[usize::from(root)]);
        }
        Some((expressions, used))
    }
}
