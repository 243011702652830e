// The pane that says all about the selection: a node's edges with every analysis's fact, or what became of
// a source line. With nothing selected, it lists what the phase changed.

import { factList, positionsOf, program, titleOf } from "./data.js";
import { button, html } from "./elements.js";

/** @import { Facts, Frame, NodeData, Port, Position } from "./data.js" */
/** @import { SceneNode } from "./scene.js" */

const MOST_LISTED = 100;

/**
 * @param {string} heading
 * @param {HTMLElement[]} entries
 */
function section(heading, entries) {
  const rest =
    entries.length > MOST_LISTED ? [html("p", {}, [`and ${entries.length - MOST_LISTED} more`])] : [];
  return entries.length > 0 ? [html("h3", {}, [heading]), ...entries.slice(0, MOST_LISTED), ...rest] : [];
}

/**
 * @param {string} heading
 * @param {NodeData[]} nodes
 * @param {(id: number) => void} select
 */
export function nodeList(heading, nodes, select) {
  return section(
    heading,
    nodes.map((node) => html("p", {}, [button([titleOf(node)], () => select(node.id))])),
  );
}

/** @param {Position | undefined} position */
export function lineDetails(position) {
  const remarks = program.remarks.filter(({ file, line }) => file === position?.[0] && line === position[1]);
  const entry = (/** @type {typeof remarks[0]} */ { isDone, text }) =>
    html("p", { class: isDone ? "done" : "not-done" }, [`${isDone ? "+" : "−"} ${text.replaceAll("`", "")}`]);
  return section(`On line ${position?.[1]}`, remarks.map(entry));
}

/**
 * @param {SceneNode} node
 * @param {Frame[]} frames
 * @param {(port: Port) => Facts | null | undefined} factsAt
 * @param {(id: number) => void} select
 * @param {(position: Position) => void} showSource
 */
export function nodeDetails({ data, inputs, users }, frames, factsAt, select, showSource) {
  const facts = (/** @type {Port} */ port) =>
    html("div", { class: "facts" }, [
      factsAt(port) === null ? "⊥ (not reached)" : factList(factsAt(port)).join("\n"),
    ]);
  const inputEntries = inputs.map(({ from, name, style, port }, place) => {
    const source = from
      ? button([style === "value" ? name : titleOf(from.data)], () => select(from.data.id))
      : html("code", {}, [name]);
    return html("div", {}, [`${place} ${style} `, source, facts(port)]);
  });
  const outputEntries = data.outputs.map(({ type, name }, place) =>
    html("div", {}, [`${place} ${type} `, html("code", {}, [name ?? ""]), facts([data.id, place])]),
  );
  const places = positionsOf(data, frames).map((position, depth) => {
    const [file, line, column] = position;
    const link = button([`${program.files[file].path.split("/").at(-1)}:${line}:${column}`], () =>
      showSource(position),
    );
    return html("p", {}, [depth === 0 ? "" : "inlined at ", link]);
  });
  return [
    html("p", {}, [html("code", {}, [html("b", {}, [titleOf(data)])]), ` #${data.id}`]),
    ...places,
    ...section("Outputs", outputEntries),
    ...section("Inputs", inputEntries),
    ...nodeList(
      "Users",
      [...new Set(users)].map((user) => user.data),
      select,
    ),
    ...lineDetails(data.position),
  ];
}
