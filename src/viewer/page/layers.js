// The first step of the layout: which row each node is in, and which edges are too long to draw.
//
// Each loop and each tentative replacement gets a band of rows to itself, so a plain rectangle holds
// exactly its nodes.

/** @import { Input, SceneNode } from "./scene.js" */

/** How many rows an edge may span. A longer one is shown by its name in the input that it leads to. */
const LONGEST_SPAN = { control: 120, memory: 5, value: 7, pin: Infinity };
const LONGEST_PARAMETER_SPAN = 2;

/**
 * The merge that a phi sits beside.
 * @param {SceneNode} node
 */
export function mergeOf(node) {
  const merge = node.data.kind === "phi" ? node.inputs[0].from : null;
  return merge?.region === node.region && merge.data.op === "merge" ? merge : null;
}

/**
 * @param {SceneNode[]} nodes In scheduled order.
 * @returns {Map<SceneNode, number>}
 */
export function assignRows(nodes) {
  /** @type {Map<SceneNode, SceneNode[]>} */
  const groups = new Map(nodes.map((node) => [node, [node]]));
  for (const node of nodes) {
    const merge = mergeOf(node);
    if (merge) groups.get(merge)?.push(node);
  }

  /** @type {Map<SceneNode, number>} */
  const rows = new Map();
  /** @type {Map<SceneNode, {first: number, last: number}>} */
  const bands = new Map();
  let band = { first: 0, last: -1 };
  nodes.forEach((node, place) => {
    if (node.region !== nodes[place - 1]?.region) band = { first: band.last + 1, last: band.last };
    if (mergeOf(node)) return;
    const group = groups.get(node) ?? [];
    let row = band.first;
    for (const { from } of group.flatMap((member) => member.inputs)) {
      if (from) row = Math.max(row, (rows.get(from) ?? -1) + 1);
    }
    for (const member of group) rows.set(member, row);
    bands.set(node, band);
    band.last = Math.max(band.last, row);
  });

  // A floating node sinks to just above its first user.
  for (const node of nodes.toReversed()) {
    if (node.data.kind !== "floating") continue;
    const row = rows.get(node) ?? 0;
    const below = node.users.map((user) => rows.get(user) ?? 0).filter((other) => other > row);
    const lowest = below.reduce((least, other) => Math.min(least, other - 1), bands.get(node)?.last ?? row);
    if (below.length > 0) rows.set(node, lowest);
  }
  return rows;
}

/**
 * @param {Input} input
 * @param {number} span The number of rows from its producer to its user.
 */
export function isDistant(input, span) {
  const isParameter = input.style === "value" && input.from?.data.op === "start";
  return Math.abs(span) > (isParameter ? LONGEST_PARAMETER_SPAN : LONGEST_SPAN[input.style]);
}
