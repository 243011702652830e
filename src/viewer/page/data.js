// What the compiler wrote into the page. Graphs are those of the JSON dump.

import { byId } from "./elements.js";

/**
 * @typedef {[node: number, output: number]} Port
 * @typedef {[file: number, line: number, column: number]} Position
 * @typedef {{position?: Position, frame?: number}} Origin
 * @typedef {Origin & {callee: string}} Frame
 * @typedef {Record<string, string>} Facts By analysis.
 * @typedef {{type: string, name?: string, facts?: Facts}} Output
 * @typedef {Origin & {id: number, op: string, kind: string, inputs: Port[], outputs: Output[]}} NodeData
 * @typedef {{label: string | null, nodes: number[], predecessors: number[], successors: number[], loop: number | null}} Block
 * @typedef {{nodes: NodeData[], blocks: Block[], loops: {header: number, parent: number | null}[], frames: Frame[]}} Graph
 */

/**
 * @typedef {object} Replacement
 * @property {string} analysis
 * @property {number} host The node that it stands in for.
 * @property {number[]} nodes
 * @property {(Port | null)[]} targets What provides each output of the host.
 * @property {boolean} isInlining
 * @property {number} proposed The place of a visit.
 * @property {number | null} withdrawn
 */

/**
 * @typedef {object} Solve
 * @property {string[]} analyses
 * @property {boolean} isForward
 * @property {Graph} graph
 * @property {NodeData[]} tentative The nodes of all replacements.
 * @property {Facts[]} factSets
 * @property {{node: number, changes: [node: number, output: number, factSet: number | null][]}[]} visits
 * @property {Replacement[]} replacements
 */

/**
 * @typedef {{name: string, graph: Graph, solves: Solve[]}} Phase
 * @typedef {Origin & {text: string, node?: number}} Instruction
 * @typedef {{phases: Phase[], assembly: Instruction[], rival: Graph | null}} FunctionData
 */

/**
 * @typedef {object} Program
 * @property {string} mode
 * @property {string} rivalMode
 * @property {string | null} phase The one to open at.
 * @property {{path: string, isLibrary: boolean, text: string | null}[]} files
 * @property {{name: string, isLive: boolean}[]} functions
 * @property {{file: number, line: number, isDone: boolean, text: string}[]} remarks
 */

/** @type {Program} */
export const program = JSON.parse(byId("program").textContent);

/**
 * @param {number} place
 * @returns {FunctionData}
 */
export function loadFunction(place) {
  // Each distinct object and string is listed once, and a negative number refers to an earlier one.
  const shared = JSON.parse(byId(`function-${place}`).textContent);
  /** @param {Record<string, any>} holder */
  const resolve = (holder) => {
    for (const key of Object.keys(holder)) {
      const part = holder[key];
      if (Array.isArray(part)) resolve(part);
      else if (part < 0) holder[key] = shared[-1 - part];
    }
  };
  for (const value of shared) if (typeof value === "object") resolve(value);
  return shared.at(-1);
}

/**
 * Where something was written, and then each call that it was inlined through.
 * @param {Origin} origin
 * @param {Frame[]} frames
 */
export function positionsOf(origin, frames) {
  const positions = [];
  for (let at = origin; ; at = frames[at.frame]) {
    if (at.position) positions.push(at.position);
    if (at.frame === undefined || !frames[at.frame]) return positions;
  }
}

/** @param {NodeData} node */
export function titleOf(node) {
  const result = node.op === "start" ? undefined : node.outputs.at(-1);
  const name = result?.type === "control" ? undefined : result?.name;
  const op = node.kind === "phi" && result?.type === "memory" ? "phi memory" : shortened(node.op);
  return name ? `${name} = ${op}` : op;
}

/** @param {string} text */
export function shortened(text) {
  return text.replace(/\bjava\.(lang|util|io)\./g, "");
}

/** @param {NodeData} node Constants and narrowing nodes are not counted as part of a function. */
export function isProper(node) {
  return node.kind !== "constant" && node.kind !== "narrowing";
}

/** The analyses whose facts are short, and say most about a value. */
const VALUE_ANALYSES = ["constants", "classes", "nullness", "ranges", "lengths"];
/** These say no more than the type of an int, a long or a test. */
const WHOLE_RANGES = ["[0, 1]", "[-2147483648, 2147483647]", "[-9223372036854775808, 9223372036854775807]"];

/**
 * The chosen facts of a node's outputs, on one line.
 * @param {NodeData} node
 * @param {(output: number) => Facts | null | undefined} factsAt
 * @param {string} choice An analysis, "values" or "none".
 */
export function factLine(node, factsAt, choice) {
  const parts = node.outputs.map((output, index) => {
    const facts = factsAt(index) ?? {};
    const names = choice !== "values" ? [choice] : facts.constants ? ["constants"] : VALUE_ANALYSES;
    const telling = names.filter((name) => facts[name] && !WHOLE_RANGES.includes(facts[name]));
    const text = telling.map((name) => (name === "lengths" ? "length " : "") + facts[name]).join(" ");
    const isAmbiguous = node.op === "start" || output.type === "control";
    return text && isAmbiguous && output.name ? `${output.name}: ${text}` : text;
  });
  const line = shortened(parts.filter(Boolean).join("; "));
  return line
    .replace(/-2147483648\b|-9223372036854775808\b/g, "min")
    .replace(/\b(2147483647|9223372036854775807)\b/g, "max");
}

/** @param {Facts | null | undefined} facts */
export function factList(facts) {
  return Object.entries(facts ?? {}).map(([analysis, fact]) => `${analysis}: ${shortened(fact)}`);
}
