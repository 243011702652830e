// Draws the free graph. A node has its inputs in order along its top, then its operation, then its facts,
// and its outputs in order along its bottom.

import { titleOf } from "./data.js";
import { LETTER, SMALL_LETTER, assemble, clipped, spreadPorts, sumOf } from "./drawing.js";
import { present, svg } from "./elements.js";
import { mergeOf } from "./layers.js";
import { layOut } from "./layout.js";

/** @import { NodeData } from "./data.js" */
/** @import { Drawing, Item } from "./drawing.js" */
/** @import { Rectangle, Shape } from "./layout.js" */
/** @import { SceneNode } from "./scene.js" */

export const LONGEST_FACTS = 34;
const LONGEST_TITLE = 40;
const LONGEST_LABEL = 16;
const SMALL_ROW = 12;
const TITLE_ROW = 22;
const PORT_WIDTH = 24;

/** @typedef {(node: NodeData) => {facts: string, tag: string}} Room The longest texts that a node will show. */

/**
 * @param {SceneNode[]} scene
 * @param {Room} roomFor
 * @param {Map<string, number> | undefined} earlier
 * @returns {Drawing}
 */
export function drawNodes(scene, roomFor, earlier) {
  const rooms = new Map(scene.map((node) => [node, roomFor(node.data)]));
  const layout = layOut(scene, (node) => measureNode(node, present(rooms.get(node))), earlier);
  /** @type {Map<number, Item>} */
  const items = new Map();
  const ties = [];
  for (const node of scene) {
    const shape = present(layout.nodes.get(node));
    items.set(node.data.id, drawNode(node, shape, present(rooms.get(node)).facts !== ""));
    const merge = mergeOf(node);
    if (merge) ties.push(`M${shape.x} ${shape.y + TITLE_ROW / 2}h-16`);
  }
  const boxes = [
    svg("path", { class: "edge pin", d: ties.join("") }),
    ...[...items.values()].map((item) => item.element),
  ];
  return { layout, items, ...assemble(layout, boxes) };
}

/** @param {SceneNode} node */
function labelsOf(node) {
  const inputs = node.inputs.map((input) =>
    input.from && !input.isDistant ? "" : clipped(input.name, LONGEST_LABEL),
  );
  const hasNamedOutputs = ["start", "if", "switch"].includes(node.data.op);
  const outputs = node.data.outputs.map((output) =>
    hasNamedOutputs ? clipped(output.name ?? "", LONGEST_LABEL) : "",
  );
  return { inputs, outputs, title: clipped(titleOf(node.data), LONGEST_TITLE) };
}

/**
 * @param {SceneNode} node
 * @param {{facts: string, tag: string}} room
 * @returns {Shape}
 */
function measureNode(node, room) {
  const { inputs, outputs, title } = labelsOf(node);
  const slot = (/** @type {string} */ label) => Math.max(PORT_WIDTH, label.length * SMALL_LETTER + 8);
  const [inputWidths, outputWidths] = [inputs.map(slot), outputs.map(slot)];
  // A phi's first input is the tie to the merge at its side.
  if (mergeOf(node)) inputWidths[0] = 0;
  const texts = [
    title.length * LETTER,
    Math.min(room.facts.length, LONGEST_FACTS) * SMALL_LETTER,
    room.tag.length * SMALL_LETTER,
  ];
  const width = Math.ceil(Math.max(Math.max(...texts) + 16, sumOf(inputWidths), sumOf(outputWidths)));
  const smallRows = [inputs.some(Boolean), room.facts !== "", outputs.some(Boolean)].filter(Boolean).length;
  const inputXs = spreadPorts(inputWidths, width, ["control", "pin"].includes(node.inputs[0]?.style));
  const outputXs = spreadPorts(outputWidths, width, node.data.outputs[0]?.type === "control");
  // Memory leaves a writer where it came in, so that a run of them lines up.
  const isWriter = node.data.kind === "pinned" && node.data.outputs[0]?.type === "memory";
  if (isWriter && !(inputXs[1] + PORT_WIDTH / 2 > outputXs[1])) outputXs[0] = inputXs[1];
  return { width, height: TITLE_ROW + smallRows * SMALL_ROW + (room.tag ? 2 : 0), inputXs, outputXs };
}

/**
 * @param {SceneNode} node
 * @param {Rectangle & Shape} shape
 * @param {boolean} hasFacts
 * @returns {Item}
 */
function drawNode(node, { x, y, width, height, inputXs, outputXs }, hasFacts) {
  const { data } = node;
  const { inputs, outputs, title } = labelsOf(node);
  const touchesMemory =
    data.kind !== "control" && (data.outputs[0]?.type === "memory" || node.inputs[1]?.style === "memory");
  const element = svg("g", { class: `node ${touchesMemory ? "memory" : data.kind}`, "data-id": data.id });
  element.style.transform = `translate(${x}px, ${y}px)`;
  element.append(svg("rect", { class: "body", width, height, rx: data.kind === "control" ? 2 : 9 }));
  /** @type {(kind: string, x: number, y: number, text: string) => SVGTextElement} */
  const write = (kind, x, y, text) =>
    element.appendChild(svg("text", { class: kind, x, y, "text-anchor": "middle" }, [text]));

  let ports = "";
  const dot = (/** @type {number} */ x, /** @type {number} */ y) =>
    (ports += `M${x - 2.5} ${y - 1.5}h5v3h-5z`);
  inputs.forEach((label, place) => {
    if (label)
      write(
        `small ${node.inputs[place].isConstant ? "constant" : "distant"}`,
        inputXs[place],
        SMALL_ROW,
        label,
      );
    if (!node.inputs[place].isConstant && !(place === 0 && mergeOf(node))) dot(inputXs[place], 0);
  });
  outputs.forEach((label, place) => {
    if (label) write("small output", outputXs[place], height - 5, label);
    if (data.outputs[place].type !== "void") dot(outputXs[place], height);
  });
  const baseline = (inputs.some(Boolean) ? SMALL_ROW : 0) + 15;
  write("title", width / 2, baseline, title);
  const facts = hasFacts ? write("small fact", width / 2, baseline + SMALL_ROW + 1, "") : null;
  element.append(svg("path", { class: "ports", d: ports }));
  return { node, element, facts, x, y, width, height };
}
