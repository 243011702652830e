// Draws a graph as scheduled blocks, each with its statements as a text dump has them.

import { titleOf } from "./data.js";
import { LONGEST_FACTS } from "./draw-nodes.js";
import { LETTER, SMALL_LETTER, assemble, clipped, spreadPorts } from "./drawing.js";
import { present, svg } from "./elements.js";
import { layOut } from "./layout.js";
import { loopRegions } from "./scene.js";

/** @import { Graph, NodeData } from "./data.js" */
/** @import { Room } from "./draw-nodes.js" */
/** @import { Drawing, Item } from "./drawing.js" */
/** @import { SceneNode } from "./scene.js" */

const LINE = 17;
const LONGEST_STATEMENT = 56;

/**
 * @param {Graph} graph
 * @param {SceneNode[]} scene The nodes that get a line.
 * @param {Room} roomFor
 * @param {Map<string, number> | undefined} earlier
 * @returns {Drawing}
 */
export function drawBlocks(graph, scene, roomFor, earlier) {
  const shown = new Map(scene.map((node) => [node.data.id, node]));
  const blocks = blockScene(graph);
  const contents = new Map(
    [...blocks].map(([place, block]) => {
      const members = graph.blocks[place].nodes.flatMap((id) => shown.get(id) ?? []);
      const lines = members.map((node) => ({
        node,
        text: statementOf(node, block),
        facts: roomFor(node.data).facts,
      }));
      const textWidth =
        lines.reduce((most, line) => Math.max(most, line.text.length), block.data.op.length) * LETTER;
      const factWidth = lines.reduce(
        (most, line) => Math.max(most, Math.min(line.facts.length, LONGEST_FACTS)),
        0,
      );
      const hasHead = lines.length > 0 && isHead(lines[0].node.data);
      return [
        block,
        { lines, hasHead, factX: textWidth + 24, width: textWidth + 32 + factWidth * SMALL_LETTER },
      ];
    }),
  );
  const measure = (/** @type {SceneNode} */ block) => {
    const { lines, hasHead, width } = present(contents.get(block));
    const [inputXs, outputXs] = [block.inputs, block.data.outputs].map((ports) =>
      spreadPorts(
        ports.map(() => 0),
        width,
        false,
      ),
    );
    return { width, height: (lines.length + Number(!hasHead)) * LINE + 4, inputXs, outputXs };
  };
  const layout = layOut([...blocks.values()], measure, earlier);

  /** @type {Map<number, Item>} */
  const items = new Map();
  const boxes = [];
  for (const [block, { x, y, width, height }] of layout.nodes) {
    const { lines, hasHead, factX } = present(contents.get(block));
    boxes.push(
      svg("g", { class: "block", transform: `translate(${x} ${y})` }, [
        svg("rect", { class: "body", width, height, rx: 3 }),
        svg("rect", { class: "head", x: 1, y: 1, width: width - 2, height: LINE - 1 }),
        svg("text", { x: 10, y: 13 }, [hasHead ? "" : block.data.op]),
      ]),
    );
    lines.forEach(({ node, text, facts: room }, place) => {
      const top = y + (place + Number(!hasHead)) * LINE;
      const facts = room ? svg("text", { class: "small fact", x: factX, y: 13 }) : null;
      const element = svg("g", { class: "node statement", "data-id": node.data.id }, [
        svg("rect", { class: "body", x: 1, y: 1, width: width - 2, height: LINE - 1 }),
        svg("text", { class: "title", x: 10, y: 13 }, [text]),
        facts ?? "",
      ]);
      element.style.transform = `translate(${x}px, ${top}px)`;
      items.set(node.data.id, { node, element, facts, x, y: top, width, height: LINE });
      boxes.push(element);
    });
  }
  return { layout, items, root: assemble(layout, boxes).root, edges: [] };
}

/** @param {NodeData} node */
function isHead(node) {
  return node.op === "start" || node.op === "merge";
}

/**
 * A statement names its operands as the scene has them, which may be past a narrowing node.
 * @param {SceneNode} node
 * @param {SceneNode} block
 */
function statementOf({ data, inputs }, block) {
  if (isHead(data)) return block.data.op;
  const operands = inputs.filter((input) => input.style === "value").map((input) => input.name);
  const isSwitch = data.op === "switch";
  const arms = block.data.outputs.map(({ name }, arm) =>
    isSwitch ? `${data.outputs[arm].name}: ${name}` : name,
  );
  const list = (isSwitch || data.op === "if" ? [operands[0], ...arms] : operands).join(", ");
  const rest = /^(call|native)/.test(data.op) ? `(${list})` : ` ${list}`;
  return clipped(titleOf(data) + rest, LONGEST_STATEMENT);
}

/**
 * The blocks as the nodes of a graph of their own, by their places. An empty arm is only an edge.
 * @param {Graph} graph
 */
function blockScene(graph) {
  const { blocks } = graph;
  const regions = loopRegions(graph, new Map(graph.nodes.map((node) => [node.id, node])));
  /** @type {Map<number, SceneNode>} */
  const scene = new Map();
  blocks.forEach(({ label, successors }, place) => {
    if (label === null) return;
    const labelOf = (/** @type {number} */ next) =>
      blocks[next].label ?? blocks[blocks[next].successors[0]].label ?? "";
    const outputs = successors.map((next) => ({ type: "control", name: labelOf(next) }));
    /** @type {NodeData} */
    const data = { id: -1 - place, op: `${label}:`, kind: "control", inputs: [], outputs };
    scene.set(place, { data, inputs: [], users: [], region: regions[place] });
  });
  for (const [place, block] of scene) {
    block.inputs = blocks[place].predecessors.map((source) => {
      const [from, arm] = scene.has(source) ? [source, place] : [blocks[source].predecessors[0], source];
      const output = blocks[from].successors.indexOf(arm);
      return {
        from: present(scene.get(from)),
        output,
        port: [0, 0],
        style: "control",
        name: "",
        isConstant: false,
        isDistant: false,
      };
    });
  }
  return scene;
}
