// The source and the assembly, whose lines light up with the selection.

import { program } from "./data.js";
import { byId, field, html, refill } from "./elements.js";

/** @import { Instruction, Position } from "./data.js" */

/**
 * @param {HTMLElement} pane
 * @param {(line: number) => void} action Given the place of the line that was clicked.
 */
function onLineClick(pane, action) {
  pane.addEventListener("click", ({ target }) => {
    const place = [...pane.children].findIndex((line) => line === target);
    if (place >= 0) action(place);
  });
}

/**
 * @param {HTMLElement} pane
 * @param {Element | null | undefined} line
 */
function scrollToLine(pane, line) {
  if (!line) return;
  const top = line.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  if (top < 0 || top > pane.clientHeight - 32) pane.scrollTop += top - pane.clientHeight / 4;
}

export class SourcePane {
  file = -1;

  /**
   * @param {(file: number, line: number) => void} select
   * @param {() => void} refresh
   */
  constructor(select, refresh) {
    const options = program.files.map((file, place) =>
      html("option", { value: place }, [file.path.replace(/^(.*)\/(.*)$/, "$2 in $1")]),
    );
    refill(byId("files"), options);
    byId("files").addEventListener("change", () => {
      this.open(Number(field("files").value));
      refresh();
    });
    onLineClick(byId("source"), (place) => select(this.file, place + 1));
  }

  /** @param {number} file */
  open(file) {
    if (file === this.file) return;
    this.file = file;
    field("files").value = String(file);
    const lines = (program.files[file].text ?? "The text of this file is not at hand.").split("\n");
    const elements = lines.map((text, place) => html("div", { "data-line": place + 1 }, [text]));
    for (const remark of program.remarks)
      if (remark.file === file) elements[remark.line - 1]?.classList.add("remarked");
    refill(byId("source"), elements);
  }

  /** @param {Position | undefined} position */
  reveal(position) {
    if (!position) return;
    this.open(position[0]);
    scrollToLine(byId("source"), byId("source").children[position[1] - 1]);
  }

  /** @param {Record<"present" | "selected" | "related", Position[]>} kinds The lines that get each class. */
  mark(kinds) {
    for (const [name, positions] of Object.entries(kinds)) {
      const lines = new Set(
        positions.filter((position) => position[0] === this.file).map((position) => position[1]),
      );
      [...byId("source").children].forEach((line, place) =>
        line.classList.toggle(name, lines.has(place + 1)),
      );
    }
  }
}

export class AssemblyPane {
  /** @type {Instruction[]} */
  instructions = [];

  /** @param {(instruction: Instruction) => void} select */
  constructor(select) {
    onLineClick(byId("assembly"), (place) => this.instructions[place] && select(this.instructions[place]));
  }

  /** @param {Instruction[]} instructions */
  open(instructions) {
    this.instructions = instructions;
    const line = (/** @type {Instruction} */ { text }) =>
      html("div", { class: text.startsWith("\t") ? "instruction" : "label" }, [
        text.replace(/^\t(\S+)\t/, (_, name) => `\t${name.padEnd(7)} `),
      ]);
    const none = html("div", {}, ["Not compiled: no call is left."]);
    refill(byId("assembly"), instructions.length > 0 ? instructions.map(line) : [none]);
  }

  /** @param {(instruction: Instruction) => "selected" | "related" | null} kindOf */
  mark(kindOf) {
    const lines = [...byId("assembly").children];
    this.instructions.forEach((instruction, place) => {
      const kind = instruction.text.startsWith("\t") ? kindOf(instruction) : null;
      for (const name of ["selected", "related"]) lines[place].classList.toggle(name, kind === name);
    });
  }

  reveal() {
    const pane = byId("assembly");
    scrollToLine(pane, pane.querySelector(".selected") ?? pane.querySelector(".related"));
  }
}
