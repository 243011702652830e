// One graph on the screen. It keeps the reader's place when the graph changes, and marks nodes and edges
// without laying them out again.

import { Camera } from "./camera.js";
import { factLine, factList, titleOf } from "./data.js";
import { LONGEST_FACTS } from "./draw-nodes.js";
import { clipped, drawTag } from "./drawing.js";
import { html, refill, svg } from "./elements.js";
import { neighboursOf } from "./scene.js";

/** @import { Facts, NodeData, Port } from "./data.js" */
/** @import { Drawing, Item } from "./drawing.js" */

/**
 * @typedef {object} Look How a node appears at present.
 * @property {Record<string, boolean>} classes
 * @property {("added" | "removed" | "lone")[]} marks
 * @property {{text: string, kind: string} | null} tag
 */

/**
 * @typedef {object} Decoration
 * @property {(port: Port) => Facts | null | undefined} factsAt Null for a port that is not reached.
 * @property {string} choice Which facts to show.
 * @property {Set<number>} selected
 * @property {(node: NodeData) => Look} lookOf
 */

const MARKS = { added: "+", removed: "−", lone: "≠" };
const MOST_KEPT_DRAWINGS = 24;
const MOST_ANIMATED_NODES = 300;
const MOST_DISTANT_EDGES = 60;

export class GraphPane {
  /** @type {Drawing | null} */
  drawing = null;
  /** @type {Map<string, Drawing>} Going back to a phase shows it just as it was. */
  kept = new Map();
  /** @type {Decoration["factsAt"]} */
  factsAt = () => undefined;

  /**
   * @param {HTMLElement} figure
   * @param {(id: number | null) => void} select
   */
  constructor(figure, select) {
    this.caption = html("figcaption");
    this.stage = svg("g");
    this.distant = svg("g");
    this.badges = svg("g", { "pointer-events": "none" });
    this.world = svg("g", {}, [this.stage, this.distant, this.badges]);
    const window = svg("svg", { role: "img", "aria-label": "The graph" }, [this.world]);
    figure.append(this.caption, window);
    this.camera = new Camera(window, this.world);
    window.addEventListener("click", (event) => {
      if (!this.camera.wasDragged) select(this.itemAt(event)?.node.data.id ?? null);
    });
    const tooltip = svg("title");
    window.addEventListener("pointerover", (event) => {
      const [item, edge] = [
        this.itemAt(event),
        this.drawing?.edges.find((each) => each.element === event.target),
      ];
      const ports = item
        ? item.node.data.outputs.map((_, output) => /** @type {Port} */ ([item.node.data.id, output]))
        : edge
          ? [edge.input.port]
          : [];
      const heading = item ? titleOf(item.node.data) : `${edge?.input.style} ${edge?.input.name}`;
      tooltip.textContent = [heading, ...ports.flatMap((port) => factList(this.factsAt(port)))].join("\n");
      (item ?? edge)?.element.append(tooltip);
    });
  }

  /** @param {Event} event */
  itemAt({ target }) {
    const id = target instanceof Element ? target.closest(".node")?.getAttribute("data-id") : null;
    return id ? this.drawing?.items.get(Number(id)) : undefined;
  }

  /** Before another function is shown. */
  clear() {
    this.kept.clear();
    this.drawing = null;
    for (const layer of [this.stage, this.distant, this.badges]) layer.replaceChildren();
  }

  /**
   * @param {string} key Equal keys mean equal drawings.
   * @param {(earlier: Map<string, number> | undefined) => Drawing} draw
   * @param {number[]} anchors The nodes that had best not move.
   */
  show(key, draw, anchors) {
    const before = this.drawing;
    const after = this.kept.get(key) ?? draw(before?.layout.boxXs);
    if (after === before) return;
    this.kept.set(key, after);
    if (this.kept.size > MOST_KEPT_DRAWINGS) this.kept.delete([...this.kept.keys()][0]);
    this.drawing = after;
    const anchor = before && this.anchorIn(before, after, anchors);
    const moved = anchor && after.items.get(anchor.node.data.id);
    if (!moved) this.camera.fit(after.layout.bounds, true);
    this.stage.replaceChildren(after.root);
    if (!moved) return;
    const { x, y, scale } = this.camera;
    this.camera.pan((anchor.x - moved.x) * scale, (anchor.y - moved.y) * scale);
    if (!anchors.includes(anchor.node.data.id)) this.camera.contain(after.layout.bounds);
    const [right, down] = [(x - this.camera.x) / scale, (y - this.camera.y) / scale];
    if (after.items.size > MOST_ANIMATED_NODES || matchMedia("(prefers-reduced-motion)").matches) return;
    const timing = { duration: 250, easing: "ease-out" };
    for (const layer of [after.root.firstElementChild, this.badges])
      layer?.animate({ opacity: [0, 0, 1] }, timing);
    for (const [id, { element }] of after.items) {
      const old = before.items.get(id);
      const from = old && `translate(${old.x + right}px, ${old.y + down}px)`;
      element.animate(from ? { transform: [from, element.style.transform] } : { opacity: [0, 1] }, timing);
    }
  }

  /**
   * A node of both drawings: a wanted one, or else the one nearest the middle of the window.
   * @param {Drawing} before
   * @param {Drawing} after
   * @param {number[]} wanted
   */
  anchorIn(before, after, wanted) {
    const survives = (/** @type {number} */ id) => before.items.has(id) && after.items.has(id);
    const distance = (/** @type {Item} */ item) => Math.hypot(...this.camera.offsetOf(item));
    const ids = wanted.some(survives) ? wanted : [...before.items.keys()];
    const items = ids.filter(survives).flatMap((id) => before.items.get(id) ?? []);
    return items
      .map((item) => ({ item, away: distance(item) }))
      .sort((one, other) => one.away - other.away)[0]?.item;
  }

  /** @param {Decoration} decoration */
  decorate({ factsAt, choice, selected, lookOf }) {
    if (!this.drawing) return;
    this.factsAt = factsAt;
    const chosen = [...selected].flatMap((id) => this.drawing?.items.get(id) ?? []);
    const related = new Set(selected.size === 1 ? chosen.flatMap((item) => neighboursOf(item.node)) : []);
    const badges = [];
    for (const [id, { node, element, facts, x, y, width, height }] of this.drawing.items) {
      const { classes, marks, tag } = lookOf(node.data);
      const all = { visited: false, unreached: false, replaced: false, changed: false, ...classes };
      for (const [name, isOn] of Object.entries({
        ...all,
        selected: selected.has(id),
        related: related.has(node),
      })) {
        element.classList.toggle(name, isOn);
      }
      const line = facts
        ? clipped(
            factLine(node.data, (output) => factsAt([id, output]), choice),
            LONGEST_FACTS,
          )
        : "";
      if (facts && facts.textContent !== line) facts.textContent = line;
      if (tag) badges.push(drawTag(tag.text, tag.kind, x + width + 6, y + height + 5));
      const middle = y + (element.classList.contains("statement") ? height / 2 : 2);
      for (const mark of marks) {
        const at = `translate(${mark === "removed" ? x + width : x} ${middle})`;
        badges.push(
          svg("g", { class: `mark ${mark}`, transform: at }, [
            svg("circle", { r: 6 }),
            svg("text", { y: 4 }, [MARKS[mark]]),
          ]),
        );
      }
    }
    refill(this.badges, badges);
    for (const { element, node, input } of this.drawing.edges) {
      const ends = [node.data.id, input.from?.data.id ?? -1];
      element.classList.toggle("selected", selected.size === 1 && ends.some((id) => selected.has(id)));
      element.classList.toggle("unreached", factsAt(input.port) === null);
    }
    refill(this.distant, chosen.length === 1 ? this.distantEdges(this.drawing, chosen[0]) : []);
  }

  /**
   * The edges of a node that the layout left out for their length.
   * @param {Drawing} drawing
   * @param {Item} item
   */
  distantEdges({ layout }, { node }) {
    const edges = [...new Set([node, ...node.users])].flatMap((user) =>
      user.inputs.flatMap(({ from, output, isDistant, style }, place) => {
        const [upper, lower] = [from && layout.nodes.get(from), layout.nodes.get(user)];
        if (!isDistant || !upper || !lower || (user !== node && from !== node)) return [];
        const [x, y, endX] = [
          upper.x + upper.outputXs[output],
          upper.y + upper.height,
          lower.x + lower.inputXs[place],
        ];
        const d = `M${x} ${y}C${x} ${y + 80} ${endX} ${lower.y - 80} ${endX} ${lower.y}`;
        return [svg("path", { class: `edge ${style} selected distant`, d })];
      }),
    );
    return edges.slice(0, MOST_DISTANT_EDGES);
  }

  /** @param {number[]} ids The first of these that is drawn comes into sight. */
  reveal(ids) {
    const [item] = ids.flatMap((id) => this.drawing?.items.get(id) ?? []);
    if (item && this.drawing) this.camera.reveal(item, this.drawing.layout.bounds);
  }

  /** @param {boolean} staysReadable */
  fit(staysReadable) {
    if (this.drawing) this.camera.fit(this.drawing.layout.bounds, staysReadable);
  }
}
