// Pans and zooms a drawing.

/** @import { Rectangle } from "./layout.js" */

const MARGIN = 24;
const [LEAST_SCALE, LEAST_READABLE_SCALE, GREATEST_SCALE] = [0.005, 0.7, 4];
/** A press that moves less than this is a click. */
const DRAG_DISTANCE = 4;

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  /** Whether the latest press became a drag. */
  wasDragged = false;

  /**
   * @param {SVGSVGElement} window
   * @param {SVGGElement} world
   */
  constructor(window, world) {
    this.window = window;
    this.world = world;
    let press = [0, 0];
    let latest = [0, 0];
    window.addEventListener("pointerdown", (event) => {
      press = latest = [event.clientX, event.clientY];
      this.wasDragged = false;
    });
    window.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1) return;
      this.wasDragged ||= Math.hypot(event.clientX - press[0], event.clientY - press[1]) > DRAG_DISTANCE;
      if (!this.wasDragged) return;
      window.setPointerCapture(event.pointerId);
      this.pan(event.clientX - latest[0], event.clientY - latest[1]);
      latest = [event.clientX, event.clientY];
    });
    window.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { left, top } = window.getBoundingClientRect();
      if (!event.ctrlKey && !event.metaKey) return this.pan(-event.deltaX, -event.deltaY);
      this.zoom(
        Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 150),
        event.clientX - left,
        event.clientY - top,
      );
    });
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.x += right;
    this.y += down;
    this.world.setAttribute("transform", `translate(${this.x} ${this.y}) scale(${this.scale})`);
  }

  /** @param {number} factor The point at `x`, `y` in the window stays where it is. */
  zoom(factor, x = this.window.clientWidth / 2, y = this.window.clientHeight / 2) {
    const scale = Math.max(LEAST_SCALE, Math.min(this.scale * factor, GREATEST_SCALE));
    const growth = scale / this.scale - 1;
    this.scale = scale;
    this.pan((this.x - x) * growth, (this.y - y) * growth);
  }

  /**
   * Shows all of `bounds`, or else its top, if it is to stay readable.
   * @param {Rectangle} bounds
   * @param {boolean} staysReadable
   */
  fit({ x, y, width, height }, staysReadable) {
    const [across, down] = [this.window.clientWidth - 2 * MARGIN, this.window.clientHeight - 2 * MARGIN];
    const whole = Math.min(across / width, down / height, 1.2);
    const readable = Math.max(LEAST_READABLE_SCALE, Math.min(across / width, 0.9));
    this.scale = Math.max(LEAST_SCALE, staysReadable && whole < LEAST_READABLE_SCALE ? readable : whole);
    this.x = MARGIN + Math.max(across - width * this.scale, 0) / 2 - x * this.scale;
    this.y = MARGIN - y * this.scale;
    this.pan(0, 0);
  }

  /**
   * Pans until no part of the window is blank that need not be, and nothing is cut off that need not be.
   * @param {Rectangle} bounds
   */
  contain({ x, y, width, height }) {
    /** @type {(start: number, size: number, room: number) => number} */
    const correction = (start, size, room) => {
      const limits = [MARGIN, room - MARGIN - size];
      return Math.max(Math.min(...limits), Math.min(start, Math.max(...limits))) - start;
    };
    this.pan(
      correction(this.x + x * this.scale, width * this.scale, this.window.clientWidth),
      correction(this.y + y * this.scale, height * this.scale, this.window.clientHeight),
    );
  }

  /**
   * How far the middle of a rectangle is from the middle of the window.
   * @param {Rectangle} rectangle
   */
  offsetOf({ x, y, width, height }) {
    return [
      this.x + (x + width / 2) * this.scale - this.window.clientWidth / 2,
      this.y + (y + height / 2) * this.scale - this.window.clientHeight / 2,
    ];
  }

  /**
   * Brings a rectangle to the middle, along each axis on which it is out of sight.
   * @param {Rectangle} rectangle
   * @param {Rectangle} bounds Those of the whole drawing.
   */
  reveal(rectangle, bounds) {
    const [right, down] = this.offsetOf(rectangle);
    const isOutAcross = 2 * Math.abs(right) + rectangle.width * this.scale > this.window.clientWidth;
    const isOutDown =
      2 * Math.abs(down) + rectangle.height * this.scale > this.window.clientHeight - 2 * MARGIN;
    this.pan(isOutAcross ? -right : 0, isOutDown ? -down : 0);
    if (isOutAcross || isOutDown) this.contain(bounds);
  }
}
