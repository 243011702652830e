// The state of a solve after any number of its visits. Step 0 is before the first, and the last step is
// the commit.

import { factLine, factList, titleOf } from "./data.js";
import { present } from "./elements.js";

/** @import { Facts, NodeData, Port, Replacement, Solve } from "./data.js" */

export class Replay {
  /** @param {Solve} solve */
  constructor(solve) {
    this.solve = solve;
    this.lastStep = solve.visits.length + 1;
    this.nodes = new Map([...solve.tentative, ...solve.graph.nodes].map((node) => [node.id, node]));
    /** @type {Map<string, {step: number, facts: Facts | null}[]>} */
    this.histories = new Map();
    solve.visits.forEach((visit, place) => {
      for (const [node, output, set] of visit.changes) {
        const history = this.histories.get(`${node}.${output}`) ?? [];
        history.push({ step: place + 1, facts: set === null ? null : solve.factSets[set] });
        this.histories.set(`${node}.${output}`, history);
      }
    });
    /** @type {Map<number, Replacement[]>} */
    this.byHost = new Map();
    for (const each of solve.replacements)
      this.byHost.set(each.host, [...(this.byHost.get(each.host) ?? []), each]);
  }

  /** @param {number} id */
  node(id) {
    return present(this.nodes.get(id));
  }

  /**
   * @param {Port} port
   * @param {number} step
   * @returns {Facts | null} Nothing while the port is not reached.
   */
  factsAt([node, output], step) {
    const latest = this.histories.get(`${node}.${output}`)?.findLast((entry) => entry.step <= step);
    return latest
      ? latest.facts
      : this.solve.isForward && this.nodes.get(node)?.kind !== "constant"
        ? null
        : {};
  }

  /**
   * @param {NodeData} node
   * @param {number} step
   */
  isReached(node, step) {
    if (node.outputs.length === 0) return node.inputs.every((port) => this.factsAt(port, step));
    return (
      this.standingFor(node.id, step) !== undefined ||
      node.outputs.some((_, output) => this.factsAt([node.id, output], step))
    );
  }

  /**
   * @param {number} host
   * @param {number} step
   */
  standingFor(host, step) {
    return this.byHost
      .get(host)
      ?.find(({ proposed, withdrawn }) => proposed < step && !(withdrawn !== null && withdrawn < step));
  }

  /**
   * The standing replacements that are drawn as graphs, rather than as a tag on their host.
   * @param {number} step
   */
  expandedAt(step) {
    return [...this.byHost.keys()]
      .flatMap((host) => this.standingFor(host, step) ?? [])
      .filter(
        ({ host, nodes, targets }) =>
          nodes.some((id) => this.node(id).kind !== "narrowing") &&
          targets.every((target) => target?.[0] !== host),
      );
  }

  /**
   * What a replacement puts in its host's place, in a word or two.
   * @param {Replacement} replacement
   */
  summary({ host, nodes, targets, isInlining }) {
    const { outputs, op } = this.node(host);
    const proper = nodes.filter((id) => this.node(id).kind !== "narrowing");
    if (proper.length > 0)
      return isInlining || proper.length > 1 ? `${proper.length} nodes` : this.node(proper[0]).op;
    if (op === "if" || op === "switch") return `${outputs[targets.findIndex(Boolean)]?.name} arm`;
    if (!targets[0]) return "no way on";
    let result = outputs.at(-1)?.name === undefined ? null : targets.at(-1);
    while (result && this.node(result[0]).kind === "narrowing") result = this.node(result[0]).inputs[1];
    if (!result || result[0] === host) return op === "phi" ? "one input" : "nothing";
    const producer = this.node(result[0]);
    return producer.kind === "constant" ? producer.op : (producer.outputs[result[1]].name ?? "nothing");
  }

  /** @param {Replacement} replacement */
  tagOf(replacement) {
    return `${replacement.analysis} ⇒ ${this.summary(replacement)}`;
  }

  /**
   * How a node appears at a step.
   * @param {NodeData} node
   * @param {number} step
   */
  lookOf(node, step) {
    const [visit, standing] = [this.solve.visits[step - 1], this.standingFor(node.id, step)];
    const dropped = this.byHost.get(node.id)?.find((each) => each.withdrawn === step - 1);
    const classes = {
      visited: visit?.node === node.id,
      changed: visit?.changes.some(([id]) => id === node.id) ?? false,
      unreached: !this.isReached(node, step),
      replaced: standing?.targets.every((target) => target?.[0] !== node.id) ?? false,
    };
    if (standing) return { classes, tag: { text: this.tagOf(standing), kind: "replacement" } };
    return { classes, tag: dropped ? { text: `${dropped.analysis} withdraws`, kind: "withdrawn" } : null };
  }

  /**
   * The longest line of facts that a node ever shows.
   * @param {NodeData} node
   * @param {string} choice
   */
  longestFacts(node, choice) {
    const steps = node.outputs.flatMap((_, output) => this.histories.get(`${node.id}.${output}`) ?? []);
    const lines = steps.map(({ step }) =>
      factLine(node, (output) => this.factsAt([node.id, output], step), choice),
    );
    return lines.reduce((longest, line) => (line.length > longest.length ? line : longest), "");
  }

  /**
   * What happens at a step, in sentences.
   * @param {number} step
   * @returns {{kind: string, text: string}[]}
   */
  narrate(step) {
    const { visits, replacements, isForward } = this.solve;
    if (step === 0) {
      const text = isForward
        ? "Every fact starts at ⊥: nothing is reached yet."
        : "Every fact starts at ⊥: nothing is needed yet.";
      return [{ kind: "visit", text }];
    }
    if (step === this.lastStep) {
      const kept = replacements.filter((each) => each.withdrawn === null).length;
      const text = `The fixed point. Replacements committed: ${kept}; withdrawn on the way: ${replacements.length - kept}.`;
      return [{ kind: "proposed", text }];
    }
    const [visit, title] = [visits[step - 1], (/** @type {number} */ id) => titleOf(this.node(id))];
    const news = visit.changes.flatMap(([node, output]) => {
      const [before, after] = [step - 1, step].map((at) => this.factsAt([node, output], at));
      const { name, type } = this.node(node).outputs[output];
      const lost = Object.keys(before ?? {}).filter((analysis) => after && !(analysis in after));
      const risen = factList(after).filter((fact) => !factList(before).includes(fact));
      const said = after ? [...risen, ...lost.map((analysis) => `${analysis}: ⊤`)] : ["no longer reached"];
      return said.length > 0 ? [{ kind: "facts", text: `${name ?? type}: ${said.join(",  ")}` }] : [];
    });
    /** @type {(kind: "proposed" | "withdrawn", verb: string) => {kind: string, text: string}[]} */
    const choices = (kind, verb) =>
      replacements
        .filter((each) => each[kind] === step - 1)
        .map((each) => ({
          kind,
          text: `${each.analysis} ${verb}: ${title(each.host)} ⇒ ${this.summary(each)}`,
        }));
    const events = [...choices("withdrawn", "withdraws"), ...choices("proposed", "proposes")];
    return [{ kind: "visit", text: `The solver visits ${title(visit.node)}.` }, ...events, ...news];
  }
}
