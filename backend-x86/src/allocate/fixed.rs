//! Keeps demands for particular registers away from long-lived values.
//!
//! `regalloc2` joins the values that flow into one another through phis, and gives all of them one register.
//! Where one must be in `rdi` and another must survive a call, it cuts the whole at the first conflict, which
//! tends to leave moves inside loops. So such a value meets each demand through a short-lived copy: a move
//! that it would have needed anyway.

use gyre_ir::{BlockId, Cfg, Handle};
use regalloc2::{Operand, OperandConstraint, OperandKind, PReg};

use crate::machine::{Code, Kind, Span};

pub(super) fn isolate(code: &mut Code, cfg: &Cfg) {
    let is_troubled = find_troubled(code, cfg);
    if !is_troubled.contains(&true) {
        return;
    }
    let old = std::mem::take(&mut code.instructions);
    let mut after = Vec::new();
    for block in cfg.blocks().keys() {
        let start = code.instructions.len();
        for &instruction in &old[code.blocks[block].instructions.range()] {
            for index in instruction.operands.range() {
                let operand = code.operands[index];
                if fixed_register(operand).is_some() && is_troubled[operand.vreg().vreg()] {
                    let brief = code.new_register(operand.class());
                    code.rename_operand(index, brief);
                    if operand.kind() == OperandKind::Def {
                        after.push(code.copy(operand.vreg(), brief));
                    } else {
                        let copy = code.copy(brief, operand.vreg());
                        code.instructions.push(copy);
                    }
                }
            }
            code.instructions.push(instruction);
            code.instructions.append(&mut after);
        }
        code.blocks[block].instructions = Span::new(start, code.instructions.len());
    }
}

fn fixed_register(operand: Operand) -> Option<PReg> {
    match operand.constraint() {
        OperandConstraint::FixedReg(register) => Some(register),
        _ => None,
    }
}

/// A place in the code: a block, and the index of an instruction.
type Point = (BlockId, usize);

/// What is known of the values that phis join. It is kept with their representative.
#[derive(Clone, Copy, Default)]
struct Web {
    demand: Option<PReg>,
    has_several_demands: bool,
    is_in_loop: bool,
    crosses_call: bool,
}

/// For each register, whether no single register can serve its web.
fn find_troubled(code: &Code, cfg: &Cfg) -> Vec<bool> {
    let mut parents: Vec<usize> = (0..code.register_count).collect();
    for (id, block) in cfg.blocks().iter() {
        if let &[merge] = block.successors() {
            for (argument, parameter) in code.blocks[id].arguments.iter().zip(&code.blocks[merge].parameters)
            {
                let joined = representative(&mut parents, argument.vreg());
                parents[joined] = representative(&mut parents, parameter.vreg());
            }
        }
    }
    let roots: Vec<usize> =
        (0..parents.len()).map(|register| representative(&mut parents, register)).collect();

    let mut webs = vec![Web::default(); roots.len()];
    for &operand in &code.operands {
        if let Some(register) = fixed_register(operand) {
            let web = &mut webs[roots[operand.vreg().vreg()]];
            web.has_several_demands |= web.demand.replace(register).is_some_and(|other| other != register);
        }
    }

    let mut births: Vec<Point> = vec![(BlockId::new(0), 0); roots.len()];
    let mut uses: Vec<(usize, Point)> = Vec::new();
    let mut calls_before = Vec::with_capacity(code.instructions.len() + 1);
    let mut calls = 0;
    for (id, block) in code.blocks.iter() {
        let range = block.instructions.range();
        block.parameters.iter().for_each(|parameter| births[parameter.vreg()] = (id, range.start));
        let mut note_use = |register: usize, index: usize| {
            let web = &mut webs[roots[register]];
            if web.demand.is_some() {
                web.is_in_loop |= cfg.loop_depth(id) > 0;
                uses.push((register, (id, index)));
            }
        };
        block.arguments.iter().for_each(|argument| note_use(argument.vreg(), range.end - 1));
        for index in range {
            calls_before.push(calls);
            calls += u32::from(code.instructions[index].kind == Kind::Call);
            for operand in code.operands_of(&code.instructions[index]) {
                match operand.kind() {
                    OperandKind::Def => births[operand.vreg().vreg()] = (id, index + 1),
                    OperandKind::Use => note_use(operand.vreg().vreg(), index),
                }
            }
        }
    }
    calls_before.push(calls);

    // Walks back from each use to the definition, and no block twice for one value.
    uses.sort_unstable();
    let mut last_visitor = cfg.blocks().map(|_| usize::MAX);
    let mut pending = Vec::new();
    for (register, point) in uses.into_iter().filter(|_| calls > 0) {
        let (web, (home, birth)) = (&mut webs[roots[register]], births[register]);
        pending.clear();
        pending.push(point);
        while let Some((block, end)) = pending.pop().filter(|_| !web.crosses_call) {
            let start = if block == home { birth } else { code.blocks[block].instructions.range().start };
            web.crosses_call = calls_before[end] > calls_before[start];
            for &source in cfg.blocks()[block].predecessors().iter().filter(|_| block != home) {
                if std::mem::replace(&mut last_visitor[source], register) != register {
                    pending.push((source, code.blocks[source].instructions.range().end));
                }
            }
        }
    }
    let is_troubled = |web: Web| web.crosses_call || (web.has_several_demands && web.is_in_loop);
    roots.iter().map(|&root| is_troubled(webs[root])).collect()
}

/// The lookup of a union-find, with path halving.
fn representative(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}
