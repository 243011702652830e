// The third step of the layout: where each box lies across the page.
//
// The weightiest edges that cross no weightier one are made vertical, which ties boxes into rigid columns.
// The columns are packed to the left, and then slide towards their neighbours as far as there is room.

/** @import { Box, Link } from "./layout.js" */

/**
 * @typedef {object} Column
 * @property {number} x
 * @property {{other: Column, gap: number}[]} left The least distances to the columns on each side.
 * @property {{other: Column, gap: number}[]} right
 * @property {{other: Column, offset: number, weight: number}[]} pulls
 */

const BOX_GAP = 18;
const LANE_GAP = 10;
const SLIDES = 16;

/** @param {Box[][]} rows In order. */
export function placeAcross(rows) {
  /** @type {Column[]} */
  const columns = [];
  /** @type {Map<Box, Column>} */
  const columnOf = new Map();
  const find = (/** @type {Box} */ box) => /** @type {Column} */ (columnOf.get(box));
  // Until the end, a box's x is measured from its column.
  for (const row of rows) {
    const vertical = verticalLinks(row);
    for (const box of row) {
      const link = vertical.get(box);
      if (!link) columns.push({ x: 0, left: [], right: [], pulls: [] });
      columnOf.set(box, link ? find(link.upper) : columns[columns.length - 1]);
      box.x = link ? link.upper.x + link.upperX - link.lowerX : 0;
    }
  }

  /** @type {(one: Box, other: Box, distance: number, weight: number) => void} */
  const pull = (one, other, distance, weight) => {
    if (find(one) === find(other)) return;
    const offset = other.x + distance - one.x;
    find(one).pulls.push({ other: find(other), offset, weight });
    find(other).pulls.push({ other: find(one), offset: -offset, weight });
  };
  for (const row of rows) {
    row.forEach((box, place) => {
      for (const { upper, upperX, lowerX, weight, under } of box.above)
        pull(box, under ?? upper, under ? 0 : upperX - lowerX, weight);
      if (box.turn) pull(box, box.turn.beside, box.turn.isLeft ? 0 : box.turn.beside.width, 2);
      if (place === 0) return;
      const before = row[place - 1];
      const gap = before.x + before.width + (before.width + box.width > 0 ? BOX_GAP : LANE_GAP) - box.x;
      find(box).left.push({ other: find(before), gap });
      find(before).right.push({ other: find(box), gap });
    });
  }

  const sorted = leftToRight(columns);
  for (const column of sorted)
    column.x = column.left.reduce((x, { other, gap }) => Math.max(x, other.x + gap), 0);
  for (let round = 0; round < SLIDES; round++) sorted.reverse().forEach(slide);
  for (const [box, column] of columnOf) box.x += Math.round(column.x);
}

/**
 * The link from above that is to be vertical, for those boxes of a row that get one.
 * @param {Box[]} row
 */
function verticalLinks(row) {
  /** @type {Map<Box, Link>} */
  const chosen = new Map();
  for (const link of row.flatMap((box) => box.above).sort((one, other) => other.weight - one.weight)) {
    if (link.under) continue;
    let isFree = true;
    for (const { upper, lower } of chosen.values()) {
      isFree = (upper.place - link.upper.place) * (lower.place - link.lower.place) > 0;
      if (!isFree) break;
    }
    if (isFree) chosen.set(link.lower, link);
  }
  return chosen;
}

/** @param {Column[]} columns No two of which cross. */
function leftToRight(columns) {
  const waiting = new Map(columns.map((column) => [column, column.left.length]));
  const sorted = columns.filter((column) => column.left.length === 0);
  for (const column of sorted) {
    for (const { other } of column.right) {
      const left = (waiting.get(other) ?? 0) - 1;
      waiting.set(other, left);
      if (left === 0) sorted.push(other);
    }
  }
  return sorted;
}

/** @param {Column} column */
function slide(column) {
  let [sum, total] = [0, 0];
  for (const { other, offset, weight } of column.pulls) {
    sum += weight * (other.x + offset);
    total += weight;
  }
  let x = total > 0 ? sum / total : column.x;
  for (const { other, gap } of column.right) x = Math.min(x, other.x - gap);
  for (const { other, gap } of column.left) x = Math.max(x, other.x + gap);
  column.x = x;
}
