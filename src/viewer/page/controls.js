// Starts the viewer, and connects the toolbar and the keyboard to it.

import { program } from "./data.js";
import { byId, field } from "./elements.js";
import { Viewer } from "./viewer.js";

/** @import { SceneNode } from "./scene.js" */

const viewer = new Viewer();
const ZOOM_STEP = 1.25;
const PAN_STEP = 120;

function refit() {
  viewer.pane.fit(true);
  viewer.rivalPane.fit(true);
  if (field("compare").checked) {
    const scale = Math.min(viewer.pane.camera.scale, viewer.rivalPane.camera.scale);
    onBothPanes(({ camera }) => camera.zoom(scale / camera.scale, undefined, 0));
  }
  viewer.renderSelection();
}

/** @param {number} step */
function movePhase(step) {
  const phase = viewer.phase + (viewer.solve !== null && step > 0 ? 0 : step);
  if (viewer.data.phases[phase]) viewer.openPhase(phase, null);
}

/** @param {number} step */
function moveFunction(step) {
  if (program.functions[viewer.function + step]) viewer.openFunction(viewer.function + step);
}

/** Replays the present phase, or else the first that was a solve. */
function toggleReplay() {
  const { phases } = viewer.data;
  const phase =
    phases[viewer.phase].solves.length > 0
      ? viewer.phase
      : phases.findIndex(({ solves }) => solves.length > 0);
  if (phase >= 0) viewer.openPhase(phase, viewer.solve === null ? 0 : null);
}

/** @param {(node: SceneNode, all: SceneNode[]) => SceneNode | null | undefined} next */
function moveSelection(next) {
  const items = viewer.pane.drawing?.items;
  const all = [...(items?.values() ?? [])].map((item) => item.node);
  const current = items?.get(viewer.node?.id ?? -1)?.node;
  const chosen = current ? next(current, all) : all[0];
  if (chosen) viewer.selectNode(chosen.data.id);
}

function nextMatch() {
  const matches = viewer.matches();
  if (matches.length > 0)
    viewer.selectNode(matches[(matches.indexOf(viewer.node?.id ?? -1) + 1) % matches.length]);
}

/** @param {(pane: typeof viewer.pane) => void} action */
function onBothPanes(action) {
  [viewer.pane, viewer.rivalPane].forEach(action);
}

/** @type {Record<string, () => void>} */
const KEYS = {
  "[": () => movePhase(-1),
  "]": () => movePhase(1),
  "{": () => moveFunction(-1),
  "}": () => moveFunction(1),
  ArrowUp: () =>
    moveSelection((node) => node.inputs.find((input) => input.from && input.style !== "pin")?.from),
  ArrowDown: () =>
    moveSelection((node) => node.users.find((user) => user.data.kind === node.data.kind) ?? node.users[0]),
  ArrowLeft: () => moveSelection((node, all) => all[all.indexOf(node) - 1]),
  ArrowRight: () => moveSelection((node, all) => all[all.indexOf(node) + 1]),
  ShiftArrowUp: () => onBothPanes((pane) => pane.camera.pan(0, PAN_STEP)),
  ShiftArrowDown: () => onBothPanes((pane) => pane.camera.pan(0, -PAN_STEP)),
  ShiftArrowLeft: () => onBothPanes((pane) => pane.camera.pan(PAN_STEP, 0)),
  ShiftArrowRight: () => onBothPanes((pane) => pane.camera.pan(-PAN_STEP, 0)),
  "+": () => onBothPanes((pane) => pane.camera.zoom(ZOOM_STEP)),
  "=": () => KEYS["+"](),
  "-": () => onBothPanes((pane) => pane.camera.zoom(1 / ZOOM_STEP)),
  0: () => onBothPanes((pane) => pane.fit(false)),
  "/": () => field("search").select(),
  "?": () => /** @type {HTMLDialogElement} */ (byId("help")).showModal(),
  b: () => byId("blocks").click(),
  c: () => byId("compare").click(),
  n: () => byId("focus").click(),
  r: toggleReplay,
  ",": () => viewer.bar.advance(-1, false),
  ".": () => viewer.bar.advance(1, false),
  "<": () => viewer.bar.advance(-1, true),
  ">": () => viewer.bar.advance(1, true),
  " ": () => byId("play").click(),
  Escape: () => viewer.selectNode(null),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (target instanceof HTMLInputElement && target.type === "search") {
    if (key === "Enter" && target.id === "search") nextMatch();
    if (key === "Escape") target.blur();
    return;
  }
  // A focused control keeps the keys that work it.
  const takesArrows = target instanceof HTMLSelectElement || target === byId("step");
  const takesSpace = target !== document.body && target !== byId("step");
  if ((takesArrows && key.startsWith("Arrow")) || (takesSpace && key === " ")) return;
  const action = KEYS[event.shiftKey && key.startsWith("Arrow") ? `Shift${key}` : key];
  if (!action) return;
  event.preventDefault();
  action();
});

for (const id of ["blocks", "focus"]) {
  byId(id).addEventListener("change", () => {
    viewer.render();
    refit();
  });
}
for (const id of ["narrowing", "facts"]) byId(id).addEventListener("change", () => viewer.render());
byId("search").addEventListener("input", () => viewer.render());
byId("function-filter").addEventListener("input", () => viewer.listFunctions());
byId("fit").addEventListener("click", KEYS[0]);
byId("show-help").addEventListener("click", KEYS["?"]);

byId("compare").addEventListener("change", () => {
  // Two graphs need the room.
  field("show-side").checked = !field("compare").checked;
  byId("side-pane").hidden = field("compare").checked;
  viewer.openPhase(viewer.data.phases.length - 1, null);
  refit();
});
for (const name of ["source", "side"]) {
  byId(`show-${name}`).addEventListener("change", () => {
    byId(`${name}-pane`).hidden = !field(`show-${name}`).checked;
    refit();
  });
}

byId("compare-label").textContent = `Beside ${program.rivalMode}`;
viewer.openFunction(
  Math.max(
    0,
    program.functions.findIndex(({ name }) => /(^|\.)main$/.test(name)),
  ),
);
