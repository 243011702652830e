// The second step of the layout: the order of the boxes in each row, chosen so that few edges cross.

/** @import { Box } from "./layout.js" */

const SWEEPS = 5;
/** An order like that of the last drawing stands, unless another has less than this share of its crossings. */
const WORTH_MOVING = 0.6;

/**
 * @param {Box[][]} rows
 * @param {Map<string, number> | undefined} earlier Where each box was in the last drawing.
 */
export function orderRows(rows, earlier) {
  rows.forEach(pack);
  if (earlier) follow(rows, earlier);
  let best = rows.map((row) => [...row]);
  let toBeat = earlier ? crossings(rows) * WORTH_MOVING : Infinity;
  for (let sweep = 0; sweep < SWEEPS && toBeat > 0; sweep++) {
    const isDownward = sweep % 2 === 0;
    for (const row of isDownward ? rows : rows.toReversed()) sortRow(row, isDownward);
    const count = crossings(rows);
    if (count < toBeat) [best, toBeat] = [rows.map((row) => [...row]), count];
  }
  best.forEach((row, index) => pack((rows[index] = row)));
}

/** @param {Box[]} row */
function pack(row) {
  let x = 0;
  row.forEach((box, place) => {
    box.place = place;
    box.x = x;
    x += box.width + 1;
  });
}

/**
 * @param {Box[][]} rows
 * @param {Map<string, number>} earlier
 */
function follow(rows, earlier) {
  for (const row of rows) {
    for (const box of row) box.x = earlier.get(box.key) ?? barycentre(box, true) ?? box.turn?.beside.x ?? 0;
    row.sort((one, other) => one.x - other.x);
  }
  rows.forEach(pack);
}

/**
 * @param {Box} box
 * @param {boolean} isFromAbove
 */
function barycentre(box, isFromAbove) {
  let [sum, total] = [0, 0];
  for (const { upper, upperX, lower, lowerX, weight } of isFromAbove ? box.above : box.below) {
    sum += weight * (isFromAbove ? upper.x + upperX : lower.x + lowerX);
    total += weight;
  }
  return total > 0 ? sum / total : undefined;
}

/**
 * A box without neighbours on that side keeps its place, but the end of a back edge goes beside its node.
 * @param {Box[]} row
 * @param {boolean} isFromAbove
 */
function sortRow(row, isFromAbove) {
  const keyed = row.map((box) => ({ box, key: barycentre(box, isFromAbove) }));
  const turns = keyed.filter(({ box, key }) => box.turn && key === undefined);
  const others = keyed.filter(({ box, key }) => !box.turn || key !== undefined);
  const moving = others
    .filter(({ key }) => key !== undefined)
    .sort((one, other) => (one.key ?? 0) - (other.key ?? 0));
  let next = 0;
  row.length = 0;
  for (const entry of others) row.push((entry.key === undefined ? entry : moving[next++]).box);
  for (const { box } of turns) {
    if (box.turn) row.splice(row.indexOf(box.turn.beside) + Number(!box.turn.isLeft), 0, box);
  }
  pack(row);
}

/**
 * Counts inversions by insertion, which is quick on rows that are nearly in order.
 * @param {Box[][]} rows
 */
function crossings(rows) {
  let count = 0;
  for (const row of rows) {
    const links = row.flatMap((box) => box.below);
    const ends = links.map((link) => [link.upper.x + link.upperX, link.lower.x + link.lowerX]);
    const lower = ends.sort((one, other) => one[0] - other[0] || one[1] - other[1]).map((end) => end[1]);
    lower.forEach((x, index) => {
      let place = index;
      for (; place > 0 && lower[place - 1] > x; place--) lower[place] = lower[place - 1];
      lower[place] = x;
      count += index - place;
    });
  }
  return count;
}
