// The controls of a replay, and the sentences that say what each step does.

import { byId, field, html, refill } from "./elements.js";

/** @import { Replay } from "./replay.js" */

const STEP_MILLISECONDS = 450;

export class ReplayBar {
  /** @type {Replay | null} */
  replay = null;
  step = 0;
  /** @type {Set<number>} The steps at which a replacement comes or goes. */
  choices = new Set();
  timer = 0;

  /** @param {() => void} onStep */
  constructor(onStep) {
    this.onStep = onStep;
    byId("step").addEventListener("input", () => this.goTo(Number(field("step").value)));
    byId("previous-choice").addEventListener("click", () => this.advance(-1, true));
    byId("previous-step").addEventListener("click", () => this.advance(-1, false));
    byId("next-step").addEventListener("click", () => this.advance(1, false));
    byId("next-choice").addEventListener("click", () => this.advance(1, true));
    byId("play").addEventListener("click", () => this.play(this.timer === 0));
  }

  /** @param {Replay | null} replay */
  open(replay) {
    this.play(false);
    this.replay = replay;
    byId("replay").hidden = !replay;
    if (!replay) return;
    const events = replay.solve.replacements.flatMap(({ proposed, withdrawn }) => [
      { kind: "proposed", step: proposed + 1 },
      ...(withdrawn === null ? [] : [{ kind: "withdrawn", step: withdrawn + 1 }]),
    ]);
    this.choices = new Set(events.map((event) => event.step));
    const tick = (/** @type {typeof events[0]} */ { kind, step }) =>
      html("span", { class: kind, style: `left: ${(100 * step) / replay.lastStep}%` });
    refill(byId("ticks"), events.map(tick));
    field("step").max = String(replay.lastStep);
    this.display(replay, 0);
  }

  /**
   * @param {Replay} replay
   * @param {number} step
   */
  display(replay, step) {
    this.step = step;
    field("step").value = String(step);
    byId("step-count").textContent = `${step} / ${replay.lastStep}`;
    refill(
      byId("narration"),
      replay.narrate(step).map(({ kind, text }) => html("div", { class: kind }, [text])),
    );
  }

  /** @param {number} step */
  goTo(step) {
    if (!this.replay) return;
    this.display(this.replay, step);
    if (step === this.replay.lastStep) this.play(false);
    this.onStep();
  }

  /**
   * Goes to the nearest step in one direction that can be seen.
   * @param {1 | -1} direction
   * @param {boolean} toChoice Whether only replacements count.
   */
  advance(direction, toChoice) {
    const { replay } = this;
    if (!replay) return;
    const isPassed = (/** @type {number} */ step) => {
      const isHidden =
        replay.node(replay.solve.visits[step - 1].node).kind === "narrowing" && !field("narrowing").checked;
      return isHidden || (toChoice && !this.choices.has(step));
    };
    let step = this.step + direction;
    while (step > 0 && step < replay.lastStep && isPassed(step)) step += direction;
    this.goTo(Math.max(0, Math.min(step, replay.lastStep)));
  }

  /** @param {boolean} isOn */
  play(isOn) {
    window.clearInterval(this.timer);
    if (isOn && this.step === this.replay?.lastStep) this.goTo(0);
    this.timer =
      isOn && this.replay ? window.setInterval(() => this.advance(1, false), STEP_MILLISECONDS) : 0;
    byId("play").textContent = this.timer ? "Pause" : "Play";
  }
}
