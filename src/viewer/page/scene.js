// What is to be drawn of a graph: constants go inside their users, narrowing nodes may be passed over,
// and a tentative replacement with nodes of its own takes its host's place.

import { titleOf } from "./data.js";
import { SMALL_LETTER } from "./drawing.js";
import { present } from "./elements.js";

/** @import { Graph, NodeData, Port, Replacement } from "./data.js" */

/**
 * @typedef {{kind: "loop" | "replacement", label: string, labelWidth: number, parent: Region | null, depth: number}} Region
 * @typedef {{data: NodeData, inputs: Input[], users: SceneNode[], region: Region | null}} SceneNode
 */

/**
 * @typedef {object} Input
 * @property {SceneNode | null} from Absent for a constant, and for a producer that is not drawn.
 * @property {number} output
 * @property {Port} port The port whose facts the edge carries.
 * @property {"control" | "memory" | "value" | "pin"} style
 * @property {string} name
 * @property {boolean} isConstant
 * @property {boolean} isDistant
 */

/**
 * @typedef {object} Selection Which nodes to draw.
 * @property {boolean} showsNarrowing
 * @property {number[] | null} focus If present, only these and their neighbours.
 * @property {Replacement[]} expanded
 */

/**
 * @param {Region["kind"]} kind
 * @param {string} label
 * @param {Region | null} parent
 * @returns {Region}
 */
function makeRegion(kind, label, parent) {
  return {
    kind,
    label,
    labelWidth: label.length * SMALL_LETTER + 10,
    parent,
    depth: (parent?.depth ?? 0) + 1,
  };
}

/**
 * The region of each block.
 * @param {Graph} graph
 * @param {Map<number, NodeData>} nodes
 */
export function loopRegions(graph, nodes) {
  /** @type {Region[]} */
  const regions = [];
  // A loop comes after those inside it.
  for (let place = graph.loops.length - 1; place >= 0; place--) {
    const { header, parent } = graph.loops[place];
    const line = nodes.get(graph.blocks[header].nodes[0])?.position?.[1];
    regions[place] = makeRegion(
      "loop",
      line ? `loop, line ${line}` : "loop",
      parent === null ? null : regions[parent],
    );
  }
  return graph.blocks.map((block) => (block.loop === null ? null : regions[block.loop]));
}

/**
 * @param {Graph} graph
 * @param {Map<number, NodeData>} nodes The graph's nodes, and any tentative ones.
 * @param {Selection} selection
 * @returns {SceneNode[]} In scheduled order.
 */
export function buildScene(graph, nodes, { showsNarrowing, focus, expanded }) {
  const replacements = new Map(expanded.map((replacement) => [replacement.host, replacement]));
  const isPassedOver = (/** @type {NodeData} */ data) => data.kind === "narrowing" && !showsNarrowing;
  const regions = loopRegions(graph, nodes);
  const pending = graph.blocks
    .flatMap((block, place) => block.nodes.map((id) => ({ id, region: regions[place] })))
    .reverse();
  /** @type {Map<number, SceneNode>} */
  const scene = new Map();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [data, replacement] = [present(nodes.get(next.id)), replacements.get(next.id)];
    if (replacement) {
      const verb = replacement.isInlining ? "expands" : "replaces";
      const region = makeRegion(
        "replacement",
        `${replacement.analysis} ${verb} ${titleOf(data)}`,
        next.region,
      );
      for (const id of replacement.nodes.toReversed()) pending.push({ id, region });
    } else if (!isPassedOver(data)) {
      scene.set(data.id, { data, inputs: [], users: [], region: next.region });
    }
  }

  /** @type {(port: Port | null) => Port | null} */
  const resolve = (port) => {
    while (port) {
      const [data, replacement] = [nodes.get(port[0]), replacements.get(port[0])];
      if (replacement) port = replacement.targets[port[1]];
      else if (data && isPassedOver(data)) port = data.inputs[1];
      else break;
    }
    return port;
  };
  for (const node of scene.values()) {
    node.inputs = node.data.inputs.map((port) => {
      const source = resolve(port);
      const [id, output] = source ?? port;
      const [producer, from] = [nodes.get(id), (source && scene.get(id)) ?? null];
      const { type, name } = producer?.outputs[output] ?? { type: "void" };
      const isConstant = producer?.kind === "constant";
      const ofControl = node.data.kind === "control" ? "control" : "pin";
      const style = type === "control" ? ofControl : type === "memory" ? "memory" : "value";
      const label = isConstant
        ? producer.op
        : { control: `#${id}`, pin: "", memory: "mem", value: name ?? "" }[style];
      from?.users.push(node);
      return { from, output, port, style, name: source ? label : "dead", isConstant, isDistant: false };
    });
  }
  const centres = (focus ?? []).flatMap((id) => scene.get(id) ?? []);
  return centres.length > 0 ? around(centres, [...scene.values()]) : [...scene.values()];
}

/** @param {SceneNode} node */
export function neighboursOf(node) {
  return [...node.inputs.flatMap((input) => input.from ?? []), ...node.users];
}

/**
 * @param {SceneNode[]} centres
 * @param {SceneNode[]} nodes
 */
function around(centres, nodes) {
  const kept = new Set([...centres, ...centres.flatMap(neighboursOf)]);
  for (const node of kept) {
    node.users = node.users.filter((user) => kept.has(user));
    for (const input of node.inputs) if (input.from && !kept.has(input.from)) input.from = null;
  }
  return nodes.filter((node) => kept.has(node));
}
