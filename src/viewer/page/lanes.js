// Turns edges into links between adjacent rows. An edge that passes a row has a lane there, a box without
// width, and all the edges from one port share their lanes.

import { present } from "./elements.js";
import { mergeOf } from "./layers.js";

/** @import { Box, Rectangle, Route, Shape } from "./layout.js" */
/** @import { Input, SceneNode } from "./scene.js" */

const WEIGHTS = { control: 12, memory: 3, value: 2, pin: 0.5 };
const LANE_WEIGHT = 6;
const LOOSE_WEIGHT = 0.2;
const LONGEST_STRAIGHT_DETOUR = 8;

/** @typedef {Map<SceneNode, Rectangle & Shape & {box: Box}>} Placed */

/**
 * Gives each edge its lanes, and links the boxes of adjacent rows.
 * @param {Placed} placed
 * @param {(key: string, row: number) => Box} addBox
 */
export function connect(placed, addBox) {
  /** @type {(upper: Box, upperX: number, lower: Box, lowerX: number, weight: number) => void} */
  const link = (upper, upperX, lower, lowerX, weight) => {
    const isLane = upper.width + lower.width === 0;
    const made = {
      upper,
      upperX,
      lower,
      lowerX,
      weight: weight + (isLane ? LANE_WEIGHT : 0),
      isControl: weight === WEIGHTS.control,
    };
    upper.below.push(made);
    lower.above.push(made);
  };
  /** @type {Map<string, Box[]>} */
  const trunks = new Map();
  /** @type {Route[]} */
  const routes = [];
  /** @type {(node: SceneNode, input: Input, index: number) => void} */
  const route = (node, input, index) => {
    if (!input.from || input.isDistant || (index === 0 && mergeOf(node))) return;
    const [producer, user] = [present(placed.get(input.from)), present(placed.get(node))];
    const [first, last, weight] = [producer.box.row, user.box.row, WEIGHTS[input.style]];
    const key = `${input.from.data.id}.${input.output}`;
    if (last <= first) {
      const lanes = Array.from({ length: first - last + 1 }, (_, row) => addBox(`back${key}`, last + row));
      lanes.slice(1).forEach((lane, row) => link(lanes[row], 0, lane, 0, weight));
      const isLeft = input.style === "control";
      lanes[lanes.length - 1].turn = { beside: producer.box, isLeft };
      lanes[0].turn = { beside: user.box, isLeft };
      routes.push({ node, index, input, lanes: lanes.reverse(), isBack: true });
      return;
    }
    const [trunk, passed] = [trunks.get(key) ?? [], last - first - 1];
    trunks.set(key, trunk);
    // A pin has no lanes of its own: it branches off the control edge, as far as that goes.
    input.isDistant = input.style === "pin" && trunk.length < passed;
    if (input.isDistant) return;
    /** @type {(lower: Box, lowerX: number, after: number) => void} */
    const hang = (lower, lowerX, after) => {
      const aside = Number(input.style === "pin");
      // The chain of writers matters more than a load beside it.
      const pull =
        input.style === "memory" && lower.width > 0 && node.data.op.startsWith("load") ? weight / 2 : weight;
      if (after > 0) link(trunk[after - 1], aside, lower, lowerX, pull);
      else link(producer.box, producer.x + producer.outputXs[input.output] + aside, lower, lowerX, pull);
    };
    while (trunk.length < passed) {
      trunk.push(addBox(key, first + 1 + trunk.length));
      hang(trunk[trunk.length - 1], 0, trunk.length - 1);
    }
    hang(user.box, user.x + user.inputXs[index], passed);
    // Control that has gone round other code comes back under where it left, or the graph would drift.
    const isArm = input.from.data.outputs[1]?.type === "control";
    const isDetour = isArm && passed > (input.from.region === node.region ? LONGEST_STRAIGHT_DETOUR : 1);
    if (input.style === "control" && isDetour) present(user.box.above.at(-1)).under = producer.box;
    routes.push({ node, index, input, lanes: trunk.slice(0, passed), isBack: false });
  };
  for (const arePins of [false, true]) {
    for (const node of placed.keys()) {
      node.inputs.forEach((input, index) => (input.style === "pin") === arePins && route(node, input, index));
    }
  }

  // A node with no edge from above is tied, unseen, to the nearest before it in the schedule.
  /** @type {Box[]} */
  const latest = [];
  for (const { box } of placed.values()) {
    const upper = latest[box.row - 1];
    if (upper && box.above.length === 0) link(upper, upper.width, box, 0, LOOSE_WEIGHT);
    latest[box.row] = box;
  }
  return routes;
}
