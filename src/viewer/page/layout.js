// A layered layout: rows, then the order in each row, then columns, and last the edges and the frames.

import { placeAcross } from "./columns.js";
import { present } from "./elements.js";
import { connect } from "./lanes.js";
import { assignRows, isDistant, mergeOf } from "./layers.js";
import { orderRows } from "./ordering.js";

/** @import { Placed } from "./lanes.js" */
/** @import { Input, Region, SceneNode } from "./scene.js" */

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Rectangle
 * @typedef {{width: number, height: number, inputXs: number[], outputXs: number[]}} Shape
 * @typedef {{upper: Box, upperX: number, lower: Box, lowerX: number, weight: number, isControl: boolean, under?: Box}} Link
 * @typedef {{node: SceneNode, index: number, input: Input, lanes: Box[], isBack: boolean}} Route
 * @typedef {{top: number, bottom: number, entry: number, exit: number}} Row Edges bend between an exit and an entry.
 */

/**
 * @typedef {object} Box A node, a merge with its phis, or a lane.
 * @property {string} key The same in every drawing of a function.
 * @property {number} row
 * @property {number} place
 * @property {number} x
 * @property {number} width
 * @property {Link[]} above
 * @property {Link[]} below
 * @property {{beside: Box, isLeft: boolean}} [turn] At either end of a back edge.
 */

/**
 * @typedef {object} Layout
 * @property {Map<SceneNode, Rectangle & Shape>} nodes
 * @property {(Route & {path: string, arrow: [number, number] | null})[]} edges
 * @property {Map<Region, Rectangle>} regions The outer ones first.
 * @property {Rectangle} bounds
 * @property {Map<string, number>} boxXs For the next layout to follow.
 */

const PHI_GAP = 16;
const ROW_GAP = 24;
const TURN_HEIGHT = 12;
const FRAME = { top: 16, side: 12, bottom: 10 };

/**
 * @param {SceneNode[]} nodes In scheduled order.
 * @param {(node: SceneNode) => Shape} measure Called once each input says whether it is distant.
 * @param {Map<string, number> | undefined} earlier
 * @returns {Layout}
 */
export function layOut(nodes, measure, earlier) {
  const rowOf = assignRows(nodes);
  /** @type {Box[][]} */
  const rows = [];
  /** @type {(key: string, row: number) => Box} */
  const addBox = (key, row) => {
    while (rows.length <= row) rows.push([]);
    const box = { key, row, place: 0, x: 0, width: 0, above: [], below: [] };
    rows[row].push(box);
    return box;
  };

  /** @type {Placed} */
  const placed = new Map();
  for (const node of [...nodes.filter((node) => !mergeOf(node)), ...nodes.filter(mergeOf)]) {
    const row = present(rowOf.get(node));
    for (const input of node.inputs) {
      input.isDistant = input.from !== null && isDistant(input, row - present(rowOf.get(input.from)));
    }
    const merge = mergeOf(node);
    const box = merge ? present(placed.get(merge)).box : addBox(`n${node.data.id}`, row);
    const [shape, x] = [measure(node), merge ? box.width + PHI_GAP : 0];
    placed.set(node, { ...shape, x, y: 0, box });
    box.width = x + shape.width;
  }

  const routes = connect(placed, addBox);
  orderRows(rows, earlier);
  placeAcross(rows);
  const regions = spanRegions(placed, routes);
  const levels = stackRows(rows, placed, regions);
  for (const each of placed.values()) [each.x, each.y] = [each.x + each.box.x, levels[each.box.row].top];
  const frames = frameRegions(placed, routes, regions, levels);

  const boxes = rows.flat();
  const extents = [...boxes, ...frames.values()];
  const left = extents.reduce((x, each) => Math.min(x, each.x), extents[0]?.x ?? 0);
  const right = extents.reduce((x, each) => Math.max(x, each.x + each.width), left);
  return {
    nodes: placed,
    edges: routes.map((route) => ({ ...route, ...trace(route, placed, levels) })),
    regions: frames,
    bounds: { x: left, y: 0, width: right - left, height: levels.at(-1)?.exit ?? 0 },
    boxXs: new Map(boxes.filter((box) => box.width > 0).map((box) => [box.key, box.x + box.width / 2])),
  };
}

/** @typedef {{first: number, last: number, above: number, below: number}} Span Rows, and the room around them. */

/**
 * The rows of each region, the inner regions first.
 * @param {Placed} placed
 * @param {Route[]} routes
 */
function spanRegions(placed, routes) {
  /** @type {Map<Region, Span>} */
  const spans = new Map();
  for (const [node, { box }] of placed) {
    for (let region = node.region; region; region = region.parent) {
      const { first, last } = spans.get(region) ?? { first: box.row, last: box.row };
      spans.set(region, {
        first: Math.min(first, box.row),
        last: Math.max(last, box.row),
        above: 0,
        below: 0,
      });
    }
  }
  const turning = new Set(
    routes
      .filter((route) => route.isBack)
      .flatMap(({ lanes }) => [lanes[0].row, lanes[lanes.length - 1].row]),
  );
  const sorted = new Map([...spans].sort((one, other) => other[0].depth - one[0].depth));
  for (const [region, span] of sorted) {
    span.above = Math.max(span.above, turning.has(span.first) ? TURN_HEIGHT : 0) + FRAME.top;
    span.below = Math.max(span.below, turning.has(span.last) ? TURN_HEIGHT : 0) + FRAME.bottom;
    const outer = region.parent && spans.get(region.parent);
    if (outer?.first === span.first) outer.above = span.above + 4;
    if (outer?.last === span.last) outer.below = span.below;
  }
  return sorted;
}

/**
 * @param {Box[][]} rows
 * @param {Placed} placed
 * @param {Map<Region, Span>} spans
 * @returns {Row[]}
 */
function stackRows(rows, placed, spans) {
  const needs = rows.map(() => ({ above: 0, height: 0, below: 0 }));
  for (const { box, height } of placed.values())
    needs[box.row].height = Math.max(needs[box.row].height, height);
  for (const { first, last, above, below } of spans.values()) {
    needs[first].above = Math.max(needs[first].above, above);
    needs[last].below = Math.max(needs[last].below, below);
  }
  let y = 0;
  return rows.map((row, index) => {
    const slants = row
      .flatMap((box) => box.above)
      .map((link) => link.upper.x + link.upperX - link.lower.x - link.lowerX);
    const widest = slants.reduce((most, slant) => Math.max(most, Math.abs(slant)), 0);
    const entry = y + (index === 0 ? 0 : ROW_GAP + Math.min(Math.round(widest / 16), 40));
    const top = entry + needs[index].above;
    const bottom = top + needs[index].height;
    y = bottom + needs[index].below;
    return { entry, top, bottom, exit: y };
  });
}

/**
 * @param {Placed} placed
 * @param {Route[]} routes
 * @param {Map<Region, Span>} spans
 * @param {Row[]} levels
 */
function frameRegions(placed, routes, spans, levels) {
  /** @type {Map<Region | null, [number, number]>} */
  const extents = new Map();
  /** @type {(region: Region | null, x: number, width: number) => void} */
  const cover = (region, x, width) => {
    const [left, right] = extents.get(region) ?? [x, x];
    extents.set(region, [Math.min(left, x), Math.max(right, x + width)]);
  };
  for (const [node, { x, width }] of placed) cover(node.region, x, width);
  for (const { node, lanes, isBack } of routes)
    if (isBack) lanes.forEach((lane) => cover(node.region, lane.x, 0));
  /** @type {[Region, Rectangle][]} */
  const frames = [];
  for (const [region, { first, last, above, below }] of spans) {
    const [left, right] = present(extents.get(region));
    const [x, y] = [left - FRAME.side, levels[first].top - above];
    const width = Math.max(right - left, region.labelWidth + 2 * FRAME.side) + 2 * FRAME.side;
    frames.push([region, { x, y, width, height: levels[last].bottom + below - y }]);
    cover(region.parent, x, width);
  }
  return new Map(frames.reverse());
}

/**
 * An edge's path, and for a back edge the place of the arrow that shows that it goes up.
 * @param {Route} route
 * @param {Placed} placed
 * @param {Row[]} levels
 * @returns {{path: string, arrow: [number, number] | null}}
 */
function trace({ node, index, input, lanes, isBack }, placed, levels) {
  const [producer, user] = [present(placed.get(present(input.from))), present(placed.get(node))];
  let x = producer.x + producer.outputXs[input.output];
  const end = user.x + user.inputXs[index];
  let path = `M${x} ${producer.y + producer.height}`;
  /** @type {(toX: number, fromY: number, toY: number) => void} */
  const bend = (toX, fromY, toY) => {
    const middle = (fromY + toY) / 2;
    if (Math.abs(toX - x) > 0.5) path += `V${fromY}C${x} ${middle} ${toX} ${middle} ${toX} ${toY}`;
    x = toX;
  };
  if (!isBack) {
    for (const lane of [...lanes, { x: end, row: user.box.row }])
      bend(lane.x, levels[lane.row - 1].exit, levels[lane.row].entry);
    return { path: `${path}V${user.y}`, arrow: null };
  }
  /** @type {(toX: number, y: number, height: number) => void} */
  const turn = (toX, y, height) => {
    const radius = Math.sign(toX - x) * Math.min(TURN_HEIGHT, Math.abs(toX - x) / 2);
    path += `V${y}Q${x} ${y + height} ${x + radius} ${y + height}H${toX - radius}Q${toX} ${y + height} ${toX} ${y}`;
    x = toX;
  };
  // The turns of different edges in one row are kept apart.
  const height = input.style === "control" ? TURN_HEIGHT : TURN_HEIGHT + 2 - 3 * (lanes[0].place % 3);
  turn(lanes[0].x, levels[lanes[0].row].bottom, height);
  for (const lane of lanes.slice(1)) bend(lane.x, levels[lane.row + 1].entry, levels[lane.row].exit);
  /** @type {[number, number]} */
  const arrow = [x, user.y + user.height / 2];
  turn(end, user.y, -height);
  return { path, arrow };
}
