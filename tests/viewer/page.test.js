// The viewer in a real browser, used as a reader would use it.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, afterEach, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

import { folder, gyre, read } from "./scratch.js";

const onPath = (process.env.PATH ?? "").split(delimiter).map((place) => join(place, "chromium"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath.find((path) => existsSync(path)),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());
const page = await browser.newPage({ viewport: { width: 1600, height: 1000 }, reducedMotion: "reduce" });

/** @type {string[]} */
const faults = [];
page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
page.on("console", (message) => faults.push(message.text()));
page.on("request", (request) => request.isNavigationRequest() || faults.push(`fetched ${request.url()}`));
afterEach(() => assert.deepEqual(faults.splice(0), []));

const PAPER = read("tests/viewer/paper.mini");
/** The paper's own analyses, so that these tests do not follow every change to the others. */
const PAPER_PASSES = "--passes=reachability,constants,nullness,classes,inlining";

/**
 * @param {string} source
 * @param {string[]} flags
 */
async function open(source, flags, name = "program.mini") {
  gyre(name, source, ["dump", "--format=html", "-o", "page.html", ...flags]);
  await page.goto(pathToFileURL(join(folder, "page.html")).href);
}

/** @param {string} keys */
async function press(keys) {
  for (const key of keys) await page.keyboard.press(key);
}

const texts = (/** @type {string} */ selector) => page.locator(selector).allTextContents();
const node = (/** @type {string} */ title) => page.locator("#graph .node", { hasText: title }).first();
const line = (/** @type {number} */ number) => page.locator(`#source [data-line="${number}"]`);

/** The pairs of nodes that overlap, and the nodes whose place is not a number. */
function misplaced() {
  return page.evaluate(() => {
    const boxes = [...document.querySelectorAll("#graph .node > .body")].map((body) =>
      body.getBoundingClientRect(),
    );
    boxes.sort((one, other) => one.top - other.top);
    let count = [...document.querySelectorAll("#graph path")].filter((path) =>
      path.getAttribute("d")?.includes("NaN"),
    ).length;
    boxes.forEach((box, place) => {
      for (let next = place + 1; boxes[next]?.top < box.bottom - 0.01; next++) {
        if (boxes[next].left < box.right && box.left < boxes[next].right) count++;
      }
    });
    return count;
  });
}

test("source, graph and assembly light each other up, through inlining", async () => {
  const source = `class Main {
    static int scale(int n) { return n * 12345; }
    public static void main(String[] args) {
      System.out.println(scale(args.length));
    }
  }`;
  await open(source, []);
  await node("mul").click();
  assert.match((await texts("#source .selected")).join(), /n \* 12345/);
  assert.match((await texts("#source .related")).join(), /println\(scale/);
  assert.match((await texts("#assembly .selected")).join(), /imul.*12345/);

  await page.keyboard.press("Escape");
  await line(4).click();
  assert.match((await texts("#graph .node.selected")).join(), /mul/);
  assert.match((await texts("#details")).join(), /Main\.scale is inlined/);

  await page.locator("#assembly div", { hasText: "12345" }).click();
  assert.deepEqual(await texts("#graph .node.selected .constant"), ["12345"]);
});

test("the selection stays put from phase to phase, and changes are marked", async () => {
  await open(PAPER, [PAPER_PASSES, "--phase=lowered"]);
  assert.deepEqual(await texts("#graph .tag.loop"), ["loop, line 4"]);
  assert.ok((await texts("#graph .mark.removed")).length > 5);
  await node("= lt").click();
  const before = await node("= lt").locator(".body").boundingBox();
  await press("]");
  const now = await page.locator("#graph .node.selected .body").boundingBox();
  assert.ok(before && now && Math.hypot(now.x - before.x, now.y - before.y) < 1);
  assert.ok((await texts("#graph .mark.added")).length > 0);
  await page.keyboard.press("Escape");
  assert.match((await texts("#details")).join(), /Removed by this phase.*instance_of C/);
});

test("the replay shows replacements come, nest, go and be committed", async () => {
  await open(PAPER, [PAPER_PASSES]);
  await press("r");
  assert.equal(await page.locator("#graph .node:not(.unreached)").count(), 0);
  let story = "";
  while (!story.includes("The fixed point")) {
    await press(">");
    story += (await texts("#narration div")).join("\n");
    assert.equal(await misplaced(), 0);
  }
  assert.match(story, /classes proposes: .*instance_of C ⇒ 1[^]*reachability proposes: if ⇒ true arm/);
  assert.match(
    story,
    /classes proposes: .*call_virtual A\.foo ⇒ call C\.foo[^]*inlining proposes: .*call C\.foo ⇒ x/,
  );
  assert.match(story, /constants withdraws: i = phi ⇒ 0/);
  assert.match((await texts("#graph .is-committed .tag.replacement")).join(), /classes replaces .*A\.foo/);
  assert.equal(await page.locator("#graph .node.unreached", { hasText: "new D" }).count(), 1);
  assert.match((await texts("#graph .node:has-text('= phi') .fact")).join(), /\{C\} not null/);
});

test("composed and iterated are shown side by side", async () => {
  await open(read("tests/viewer/cycle.mini"), [PAPER_PASSES]);
  await press("c");
  assert.doesNotMatch((await texts("#graph .title")).join(), /instance_of/);
  assert.match((await texts("#rival .title")).join(), /instance_of C/);
  await line(4).click();
  for (const pane of ["#graph", "#rival"])
    assert.match((await texts(`${pane} .node.selected`)).join(), /= lt/);
});

test("blocks, search, neighbours and the camera work from the keyboard", async () => {
  await open(PAPER, ["-O0"]);
  await press("b");
  assert.match((await texts("#graph .statement")).join("\n"), /= call_virtual A\.foo\(x/);
  await press("b/instance");
  await page.keyboard.press("Enter");
  await page.keyboard.press("Escape");
  assert.deepEqual(await texts("#matches"), ["1 found"]);
  await press("n");
  assert.equal(await page.locator("#graph .node").count(), 3);
  await page.keyboard.press("ArrowDown");
  assert.deepEqual(await texts("#graph .node.selected .title"), ["if"]);

  const body = page.locator("#graph .node.selected .body");
  const before = await body.boundingBox();
  await press("+");
  const zoomed = await body.boundingBox();
  await page.keyboard.press("Shift+ArrowDown");
  const panned = await body.boundingBox();
  assert.ok(before && zoomed && panned && zoomed.width > before.width && panned.y < zoomed.y);
});

test("a program's text stays text", async () => {
  const markup = "</script><img src=x onerror=console.log(1)><!--";
  const source = `class Main { public static void main(String[] a) { System.out.println("${markup}"); } }`;
  await open(source, [], "<img src=y>.mini");
  await node("println").click();
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(await texts("#source .selected"), [source]);
  assert.ok((await texts("#files option")).includes("<img src=y>.mini"));
});

for (const [path, flags] of /** @type {[string, string[]][]} */ ([
  ["benches/programs/queens.mini", []],
  ["tests/graphs/every_operation.gir", ["--mode=iterated"]],
  ["tests/graphs/irreducible.gir", ["--policy=meet"]],
])) {
  test(`every phase and replay of ${path} is drawn without overlap`, async () => {
    await open(read(path), flags, path.replace(/.*\//, ""));
    for (const entry of await page.locator("#functions button").all()) {
      await entry.dispatchEvent("click");
      for (const phase of await page.locator("#phases button").all()) {
        await phase.dispatchEvent("click");
        await page.locator("#step").evaluate((/** @type {HTMLInputElement} */ slider) => {
          slider.value = slider.max;
          slider.dispatchEvent(new Event("input"));
        });
        assert.equal(await misplaced(), 0);
      }
      await press("b");
      assert.equal(await misplaced(), 0);
      await press("b");
    }
  });
}

test("a function of 2,000 nodes is drawn whole", async (context) => {
  const step = (/** @type {number} */ n) =>
    `for (int i = 0; i < n; i++) { if (cells[i] > ${n}) sum += i * ${n + 3}; else cells[i] ^= sum; }`;
  const source = `class Main { public static void main(String[] args) {
    int n = args.length, sum = 0; int[] cells = new int[n];
    ${Array.from({ length: 110 }, (_, n) => step(n)).join("\n")}
    System.out.println(sum); } }`;
  await open(source, ["-O0"]);
  context.diagnostic(`opened in ${Math.round(await page.evaluate(() => performance.now()))} ms`);
  assert.ok((await page.locator("#graph .node").count()) >= 2000);
  assert.equal(await misplaced(), 0);
});
