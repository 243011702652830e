// What is being looked at, and how every pane follows from that.

import { factLine, isProper, loadFunction, positionsOf, program, titleOf } from "./data.js";
import { lineDetails, nodeDetails, nodeList } from "./details.js";
import { drawBlocks } from "./draw-blocks.js";
import { drawNodes } from "./draw-nodes.js";
import { button, byId, field, html, refill } from "./elements.js";
import { GraphPane } from "./graph-pane.js";
import { Replay } from "./replay.js";
import { ReplayBar } from "./replay-bar.js";
import { buildScene } from "./scene.js";
import { AssemblyPane, SourcePane } from "./text-panes.js";

/** @import { Facts, FunctionData, Graph, Instruction, NodeData, Port, Position } from "./data.js" */
/** @import { Look } from "./graph-pane.js" */

/**
 * The nodes of `graph` that `other` lacks.
 * @param {Graph} graph
 * @param {Graph | null | undefined} other
 * @param {(node: NodeData) => unknown} keyOf
 */
function missingFrom(graph, other, keyOf = (node) => node.id) {
  const keys = new Set(other?.nodes.map(keyOf));
  return other ? graph.nodes.filter((node) => isProper(node) && !keys.has(keyOf(node))) : [];
}

/** @param {NodeData} node What tells a node in the graphs of both modes, which number new nodes apart. */
function signatureOf(node) {
  return `${node.op} ${node.position} ${node.outputs.at(-1)?.type}`;
}

/** @param {Graph} graph */
function sizeOf(graph) {
  return graph.nodes.filter(isProper).length;
}

export class Viewer {
  function = 0;
  /** @type {FunctionData} */
  data = { phases: [], assembly: [], rival: null };
  phase = 0;
  /** @type {number | null} Which of the phase's solves is replayed. */
  solve = null;
  /** @type {NodeData | null} It stays selected through phases that lack it. */
  node = null;
  /** @type {Position | null} A source line, which selects all that came from it. */
  line = null;

  constructor() {
    this.pane = new GraphPane(byId("graph"), (id) => this.selectNode(id));
    this.rivalPane = new GraphPane(byId("rival"), (id) => this.selectNode(id));
    this.source = new SourcePane(
      (file, line) => this.selectLine([file, line, 0]),
      () => this.render(),
    );
    this.assembly = new AssemblyPane((instruction) => this.selectInstruction(instruction));
    this.bar = new ReplayBar(() => this.followReplay());
  }

  /** The graph in the main pane. */
  get graph() {
    return this.bar.replay?.solve.graph ?? this.data.phases[this.phase].graph;
  }

  /** @param {number} place */
  openFunction(place) {
    const wanted = this.data.phases[this.phase]?.name ?? program.phase;
    [this.function, this.data, this.node, this.line] = [place, loadFunction(place), null, null];
    document.title = `${program.functions[place].name} – Gyre`;
    this.pane.clear();
    this.rivalPane.clear();
    this.assembly.open(this.data.assembly);
    const { phases } = this.data;
    const factSets = phases.flatMap(({ graph, solves }) => [
      ...graph.nodes.flatMap((node) => node.outputs.map((output) => output.facts ?? {})),
      ...solves.flatMap((solve) => solve.factSets),
    ]);
    const choices = ["values", "none", ...[...new Set(factSets.flatMap(Object.keys))].sort()];
    const choice = choices.includes(field("facts").value) ? field("facts").value : "values";
    refill(
      byId("facts"),
      choices.map((name) => html("option", {}, [name])),
    );
    field("facts").value = choice;
    this.source.reveal(phases[0].graph.nodes.find((node) => node.position)?.position);
    const phase = phases.findLastIndex(({ name }) => name === wanted);
    this.openPhase(phase >= 0 ? phase : phases.length - 1, null);
    this.listFunctions();
  }

  /**
   * @param {number} phase
   * @param {number | null} solve
   */
  openPhase(phase, solve) {
    [this.phase, this.solve] = [phase, solve];
    if (phase !== this.data.phases.length - 1 || solve !== null) field("compare").checked = false;
    this.bar.open(solve === null ? null : new Replay(this.data.phases[phase].solves[solve]));
    this.listPhases();
    this.render();
    if (solve !== null && !this.node) this.pane.fit(true);
  }

  listFunctions() {
    const filter = field("function-filter").value.toLowerCase();
    const entries = program.functions.flatMap(({ name, isLive }, place) => {
      const attributes = {
        "aria-current": String(place === this.function),
        class: isLive ? "" : "dead",
        title: name,
      };
      return name.toLowerCase().includes(filter)
        ? [button([html("span", {}, [name])], () => this.openFunction(place), attributes)]
        : [];
    });
    refill(byId("functions"), entries);
  }

  listPhases() {
    /** @type {(phase: number, solve: number | null, name: string, note: string, title: string) => HTMLElement} */
    const entry = (phase, solve, name, note, title) =>
      button([html("span", {}, [name]), html("small", {}, [note])], () => this.openPhase(phase, solve), {
        "aria-current": String(phase === this.phase && solve === this.solve),
        class: solve === null ? "phase" : "solve",
        title,
      });
    const entries = this.data.phases.flatMap(({ name, graph, solves }, phase, phases) => {
      const before = phases[phase - 1]?.graph;
      const [added, removed] = before
        ? [missingFrom(graph, before).length, missingFrom(before, graph).length]
        : [0, 0];
      const note = [added && `+${added}`, removed && `−${removed}`].filter(Boolean).join(" ");
      const replays = solves.map(({ analyses }, solve) =>
        entry(
          phase,
          solve,
          `▶ replay ${program.mode === "composed" ? "the solver" : analyses.at(-1)}`,
          "",
          analyses.join(", "),
        ),
      );
      return [...replays, entry(phase, null, name, note, `${name}: ${sizeOf(graph)} nodes`)];
    });
    refill(byId("phases"), entries);
  }

  /** @param {number | null} id */
  selectNode(id) {
    const drawn = [this.pane, this.rivalPane].flatMap((pane) => pane.drawing?.items.get(id ?? -1) ?? []);
    [this.node, this.line] = [
      drawn[0]?.node.data ?? this.graph.nodes.find((node) => node.id === id) ?? null,
      null,
    ];
    const positions = this.node ? positionsOf(this.node, this.framesOf(this.node)) : [];
    this.source.reveal(positions.find(([file]) => file === this.source.file) ?? positions[0]);
    this.renderSelection();
  }

  /** @param {Position} line */
  selectLine(line) {
    [this.node, this.line] = [null, line];
    this.source.reveal(line);
    this.renderSelection();
  }

  /** @param {Instruction} instruction */
  selectInstruction({ node, position }) {
    if (node !== undefined && this.graph.nodes.some(({ id }) => id === node)) this.selectNode(node);
    else if (position) this.selectLine(position);
  }

  /** @param {NodeData} node */
  framesOf(node) {
    const { rival } = this.data;
    return rival?.nodes.includes(node) ? rival.frames : this.graph.frames;
  }

  renderSelection() {
    this.render();
    this.pane.reveal(this.selectedIn(this.graph));
    if (this.data.rival) this.rivalPane.reveal(this.selectedIn(this.data.rival));
    this.assembly.reveal();
  }

  followReplay() {
    this.render();
    const visited = this.visited();
    if (!visited) return;
    const brought = this.bar.replay?.standingFor(visited.id, this.bar.step)?.nodes ?? [];
    this.pane.reveal([visited.id, ...brought]);
    this.source.reveal(positionsOf(visited, this.graph.frames).find(([file]) => file === this.source.file));
  }

  /** The node that the replay has just visited. */
  visited() {
    const { replay, step } = this.bar;
    const visit = replay?.solve.visits[step - 1];
    return visit && replay.node(visit.node);
  }

  /**
   * The nodes of a graph, with the tentative ones if it is being replayed.
   * @param {Graph} graph
   */
  nodesOf(graph) {
    const { replay } = this.bar;
    return replay?.solve.graph === graph ? replay.nodes : new Map(graph.nodes.map((node) => [node.id, node]));
  }

  /** @param {Position[]} positions */
  hasSelectedLine(positions) {
    return positions.some(([file, line]) => file === this.line?.[0] && line === this.line[1]);
  }

  /** @param {Graph} graph */
  selectedIn(graph) {
    const [{ node }, nodes] = [this, this.nodesOf(graph)];
    if (node && (nodes.has(node.id) || !field("compare").checked)) return [node.id];
    if (!node && !this.line) return [];
    const isSelected = (/** @type {NodeData} */ other) =>
      node
        ? signatureOf(other) === signatureOf(node)
        : this.hasSelectedLine(positionsOf(other, graph.frames));
    return [...nodes.values()].filter(isSelected).map(({ id }) => id);
  }

  /** The drawn nodes that the search finds. */
  matches() {
    const text = field("search").value.trim().toLowerCase();
    const nodes = text ? [...(this.pane.drawing?.items.values() ?? [])].map((item) => item.node) : [];
    const found = nodes.filter(({ data, inputs }) => {
      const constants = inputs.filter((input) => input.isConstant).map((input) => input.name);
      return text === `#${data.id}` || [titleOf(data), ...constants].join(" ").toLowerCase().includes(text);
    });
    return found.map((node) => node.data.id);
  }

  render() {
    const { phases, rival } = this.data;
    const { graph, bar } = this;
    const [isCompared, name] = [field("compare").checked, program.functions[this.function].name];
    byId("rival").hidden = !isCompared;
    field("blocks").disabled = bar.replay !== null;
    const isSteady = isCompared || bar.replay !== null;
    const [before, after] = [-1, 1].map((step) => (isSteady ? null : phases[this.phase + step]?.graph));
    const [added, doomed] = [missingFrom(graph, before), missingFrom(graph, after)];
    this.show(this.pane, graph, {
      added,
      removed: doomed,
      lone: isCompared ? missingFrom(graph, rival, signatureOf) : [],
    });
    const stage = isCompared ? program.mode : `${bar.replay ? "replay of " : ""}${phases[this.phase].name}`;
    this.pane.caption.textContent = `${name} · ${stage} · ${sizeOf(graph)} nodes`;
    if (isCompared) {
      if (rival)
        this.show(this.rivalPane, rival, {
          added: [],
          removed: [],
          lone: missingFrom(rival, graph, signatureOf),
        });
      this.rivalPane.caption.textContent = `${name} · ${program.rivalMode} · ${rival ? `${sizeOf(rival)} nodes` : "not compiled"}`;
    }
    byId("matches").textContent = field("search").value.trim() ? `${this.matches().length} found` : "";
    this.markText();
    refill(byId("details"), this.details(added, before ? missingFrom(before, graph) : []));
  }

  /**
   * @param {GraphPane} pane
   * @param {Graph} graph
   * @param {Record<Look["marks"][0], NodeData[]>} marked
   */
  show(pane, graph, marked) {
    const [{ replay, step }, nodes, selected] = [this.bar, this.nodesOf(graph), this.selectedIn(graph)];
    const [choice, asBlocks] = [field("facts").value, field("blocks").checked && !replay];
    const [showsNarrowing, focus] = [field("narrowing").checked, field("focus").checked ? selected : null];
    const expanded = replay?.expandedAt(step) ?? [];
    /** @type {(port: Port) => Facts | null | undefined} */
    const factsAt = (port) =>
      replay ? replay.factsAt(port, step) : nodes.get(port[0])?.outputs[port[1]]?.facts;
    const roomFor = (/** @type {NodeData} */ node) => {
      if (!replay) return { facts: factLine(node, (output) => factsAt([node.id, output]), choice), tag: "" };
      const tags = (replay.byHost.get(node.id) ?? []).map((each) => replay.tagOf(each));
      return {
        facts: replay.longestFacts(node, choice),
        tag: tags.sort((one, other) => other.length - one.length)[0] ?? "",
      };
    };
    const draw = (/** @type {Map<string, number> | undefined} */ earlier) => {
      const scene = buildScene(graph, nodes, { showsNarrowing, focus, expanded });
      return asBlocks ? drawBlocks(graph, scene, roomFor, earlier) : drawNodes(scene, roomFor, earlier);
    };
    const key = [
      this.phase,
      this.solve,
      choice,
      asBlocks,
      showsNarrowing,
      focus,
      expanded.map((each) => each.nodes[0]),
    ];
    pane.show(JSON.stringify(key), draw, selected);

    const kinds = /** @type {Look["marks"]} */ (Object.keys(marked));
    const sets = kinds.map((kind) => new Set(marked[kind].map(({ id }) => id)));
    const matches = new Set(pane === this.pane ? this.matches() : []);
    const lookOf = (/** @type {NodeData} */ node) => {
      const { classes, tag } = replay?.lookOf(node, step) ?? { classes: {}, tag: null };
      const marks = kinds.filter((_, place) => sets[place].has(node.id));
      return { classes: { ...classes, matched: matches.has(node.id) }, tag, marks };
    };
    pane.decorate({ factsAt, choice, selected: new Set(selected), lookOf });
    pane.world.classList.toggle("is-committed", step === replay?.lastStep);
  }

  markText() {
    const [{ graph, node }, visited] = [this, this.visited()];
    const positions = node ? positionsOf(node, this.framesOf(node)) : [];
    this.source.mark({
      present: graph.nodes.flatMap((each) => positionsOf(each, graph.frames)),
      selected: this.line ? [this.line] : positions.slice(0, 1),
      related: [...positions, ...(visited ? positionsOf(visited, graph.frames) : [])],
    });
    const { frames } = this.data.phases[this.data.phases.length - 1].graph;
    this.assembly.mark((instruction) => {
      const places = positionsOf(instruction, frames);
      if (!node) return this.hasSelectedLine(places) ? "selected" : null;
      if (instruction.node === node.id) return "selected";
      return places.some((place) => String(place) === String(node.position)) ? "related" : null;
    });
  }

  /**
   * @param {NodeData[]} added
   * @param {NodeData[]} removed
   */
  details(added, removed) {
    const select = (/** @type {number} */ id) => this.selectNode(id);
    if (this.line) return lineDetails(this.line);
    if (!this.node) {
      const selectEarlier = (/** @type {number} */ id) => {
        this.openPhase(this.phase - 1, null);
        this.selectNode(id);
      };
      const changes = [
        ...nodeList("Removed by this phase", removed, selectEarlier),
        ...nodeList("Added by this phase", added, select),
      ];
      return changes.length > 0
        ? changes
        : [html("p", {}, ["Click a node, a source line or an instruction."])];
    }
    for (const pane of field("compare").checked ? [this.pane, this.rivalPane] : [this.pane]) {
      const node = pane.drawing?.items.get(this.node.id)?.node;
      const showSource = (/** @type {Position} */ position) => {
        this.source.reveal(position);
        this.markText();
      };
      if (node) return nodeDetails(node, this.framesOf(node.data), pane.factsAt, select, showSource);
    }
    return [
      html("p", {}, [`${titleOf(this.node)} is not in this graph.`]),
      ...lineDetails(this.node.position),
    ];
  }
}
