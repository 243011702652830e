// What the two kinds of drawing share: the sizes of letters, and the frames and edges of a layout.

import { svg } from "./elements.js";

/** @import { Layout, Rectangle } from "./layout.js" */
/** @import { Input, SceneNode } from "./scene.js" */

/**
 * @typedef {Rectangle & {node: SceneNode, element: SVGGElement, facts: SVGTextElement | null}} Item
 * @typedef {{element: SVGPathElement, node: SceneNode, input: Input}} DrawnEdge
 * @typedef {{root: SVGGElement, layout: Layout, items: Map<number, Item>, edges: DrawnEdge[]}} Drawing
 */

/** The widths of a letter in the monospaced font, at 12 and at 10 pixels. */
export const LETTER = 7.23;
export const SMALL_LETTER = 6.03;
/** How far from its left corner the label of a wide frame is. */
const TAG_INDENT = 240;

/**
 * @param {string} text
 * @param {number} most
 */
export function clipped(text, most) {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/**
 * A label on a coloured ground, with its right end at `right`.
 * @param {string} text
 * @param {string} kind
 * @param {number} right
 * @param {number} y
 */
export function drawTag(text, kind, right, y) {
  const width = text.length * SMALL_LETTER + 10;
  return svg("g", { class: `tag ${kind}` }, [
    svg("rect", { x: right - width, y: y - 7, width, height: 15, rx: 7 }),
    svg("text", { class: "small", x: right - width + 5, y: y + 4 }, [text]),
  ]);
}

/**
 * @param {Layout} layout
 * @param {SVGElement[]} boxes
 */
export function assemble(layout, boxes) {
  const regions = [...layout.regions];
  const frames = regions.map(([region, frame]) =>
    svg("rect", { class: `region ${region.kind}`, rx: 10, ...frame }),
  );
  const tags = regions.map(([region, { x, y, width }]) =>
    drawTag(region.label, region.kind, x + Math.min(width - 8, region.labelWidth + TAG_INDENT), y),
  );
  const edges = layout.edges.map(({ node, input, path }) => ({
    node,
    input,
    element: svg("path", { class: `edge ${input.style}`, d: path }),
  }));
  const arrows = layout.edges.flatMap(({ arrow, input }) => {
    const size = input.style === "control" ? 7 : 4;
    const outline = `m0 ${-size}l${size} ${2 * size}h${-2 * size}z`;
    return arrow
      ? [svg("path", { class: `arrow ${input.style}`, d: `M${arrow[0]} ${arrow[1]}${outline}` })]
      : [];
  });
  const wiring = svg("g", { class: "wiring" }, [
    ...frames,
    ...edges.map((edge) => edge.element),
    ...arrows,
    ...tags,
  ]);
  return { root: svg("g", {}, [wiring, ...boxes]), edges };
}

/**
 * Spreads ports along a side. A control port comes first and stays at the left, so that a chain of control
 * nodes lines up.
 * @param {number[]} widths
 * @param {number} total
 * @param {boolean} startsWithControl
 */
export function spreadPorts(widths, total, startsWithControl) {
  const spare = (total - sumOf(widths)) / Math.max(widths.length - Number(startsWithControl), 1);
  let x = 0;
  return widths.map((width, place) => {
    const slot = width + (startsWithControl && place === 0 ? 0 : spare);
    x += slot;
    return Math.round(x - slot / 2);
  });
}

/** @param {number[]} numbers */
export function sumOf(numbers) {
  return numbers.reduce((sum, number) => sum + number, 0);
}
