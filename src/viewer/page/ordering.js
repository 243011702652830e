// The second step of the layout: the order of the boxes in each row, chosen so that few edges cross.

/** @import { Box } from "./layout.js" */

const SWEEPS = 5;
/** Nodes keep the order that they had in the last drawing, unless that multiplies the crossings by more. */
const PRICE_OF_STAYING = 1.3;

/**
 * @param {Box[][]} rows
 * @param {Map<string, number> | undefined} earlier Where each node was in the last drawing.
 */
export function orderRows(rows, earlier) {
  rows.forEach(pack);
  const restore = (/** @type {Box[][]} */ copy) => copy.forEach((row, index) => pack((rows[index] = row)));
  let [best, least] = [rows, Infinity];
  for (let sweep = 0; sweep < SWEEPS && least > 0; sweep++) {
    const isDownward = sweep % 2 === 0;
    for (const row of isDownward ? rows : rows.toReversed()) sortRow(row, isDownward);
    const cost = crossings(rows);
    if (cost < least) [best, least] = [rows.map((row) => [...row]), cost];
  }
  restore(best.map((row) => [...row]));
  if (!earlier) return;
  let hasMoved = false;
  for (const row of rows) {
    if (hasMoved) sortRow(row, true);
    hasMoved = follow(row, earlier) || hasMoved;
  }
  if (hasMoved && crossings(rows) > least * PRICE_OF_STAYING) restore(best);
}

/** @param {Box[]} row */
function pack(row) {
  let x = 0;
  row.forEach((box, place) => {
    box.place = place;
    box.x = x;
    x += box.width + 2;
  });
}

/**
 * Sorts some boxes among the places that they have, and says whether any moved.
 * @param {Box[]} row
 * @param {(box: Box) => number | undefined} keyOf Nothing for a box that keeps its place.
 */
function sortSome(row, keyOf) {
  const keyed = row
    .map((box, place) => ({ box, place, key: keyOf(box) ?? NaN }))
    .filter(({ key }) => !isNaN(key));
  const sorted = keyed.toSorted((one, other) => one.key - other.key);
  keyed.forEach(({ place }, index) => (row[place] = sorted[index].box));
  return sorted.some((entry, index) => entry !== keyed[index]);
}

/**
 * @param {Box[]} row
 * @param {Map<string, number>} earlier
 */
function follow(row, earlier) {
  const hasMoved = sortSome(row, (box) => earlier.get(box.key));
  pack(row);
  return hasMoved;
}

/**
 * Where a box's neighbours on one side are. If control is among them, it alone decides.
 * @param {Box} box
 * @param {boolean} isFromAbove
 */
function barycentre(box, isFromAbove) {
  const links = isFromAbove ? box.above : box.below;
  const hasControl = links.some((link) => link.isControl);
  let [sum, total] = [0, 0];
  for (const { upper, upperX, lower, lowerX, weight, isControl } of links) {
    if (hasControl && !isControl) continue;
    sum += weight * (isFromAbove ? upper.x + upperX : lower.x + lowerX);
    total += weight;
  }
  return total > 0 ? sum / total : undefined;
}

/**
 * The end of a back edge has no neighbour on one side, and goes beside its node.
 * @param {Box[]} row
 * @param {boolean} isFromAbove
 */
function sortRow(row, isFromAbove) {
  const turns = row.filter((box) => box.turn && barycentre(box, isFromAbove) === undefined);
  for (const box of turns) row.splice(row.indexOf(box), 1);
  sortSome(row, (box) => barycentre(box, isFromAbove));
  for (const box of turns) {
    if (box.turn) row.splice(row.indexOf(box.turn.beside) + Number(!box.turn.isLeft), 0, box);
  }
  pack(row);
}

/**
 * The weight of the crossings. They are counted by insertion, which is quick on rows that are nearly in order.
 * @param {Box[][]} rows
 */
function crossings(rows) {
  let cost = 0;
  for (const row of rows) {
    const links = row.flatMap((box) => box.below);
    const ends = links.map(({ upper, upperX, lower, lowerX, isControl }) => ({
      top: upper.x + upperX,
      bottom: lower.x + lowerX,
      weight: isControl ? 3 : 1,
    }));
    ends.sort((one, other) => one.top - other.top || one.bottom - other.bottom);
    ends.forEach((end, index) => {
      let place = index;
      for (; place > 0 && ends[place - 1].bottom > end.bottom; place--) {
        cost += end.weight * ends[place - 1].weight;
        ends[place] = ends[place - 1];
      }
      ends[place] = end;
    });
  }
  return cost;
}
