// What Graphviz and gdb make of the compiler's output.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { test } from "node:test";

import { folder, gyre, read } from "./scratch.js";

test("Graphviz draws control from top to bottom, without a warning", () => {
  const input = gyre("paper.mini", read("tests/viewer/paper.mini"), [
    "dump",
    "--format=dot",
    "--facts",
    "--phase=lowered",
    "--fn=main",
  ]);
  const { stdout, stderr } = spawnSync("dot", ["-Tplain"], { input, encoding: "utf8" });
  assert.equal(stderr, "");
  const heights = new Map(
    [...stdout.matchAll(/^node (\S+) \S+ (\S+)/gm)].map((node) => [node[1], Number(node[2])]),
  );
  const control = [...input.matchAll(/(\w+):o\d+:s -> (\w+):.*penwidth.*/g)];
  const rising = control.filter((edge) => Number(heights.get(edge[1])) <= Number(heights.get(edge[2])));
  assert.ok(control.length > 10);
  assert.equal(rising.length, 1, "only the loop's back edge goes up");
});

const RECURSIVE = `class Main {
  static int depth(int n) {
    if (n == 0) {
      System.out.println("bottom");
      return 0;
    }
    return depth(n - 1) * 3 + depth(n / 4);
  }
  public static void main(String[] args) {
    System.out.println(depth(args.length + 9));
  }
}`;

for (const level of ["-O0", "-O2"]) {
  test(`gdb breaks on a line and shows who called, at ${level}`, () => {
    gyre("deep.mini", RECURSIVE, ["build", "-g", level, "-o", "deep"]);
    const commands = ["break deep.mini:4", "run", "backtrace"].flatMap((command) => ["-ex", command]);
    const session = execFileSync("gdb", ["-nx", "-batch", ...commands, "./deep"], {
      cwd: folder,
      encoding: "utf8",
    });
    assert.match(session, /^4\s+System\.out\.println\("bottom"\);$/m);
    assert.match(session, /^#0 .*Main\.depth.* at deep\.mini:4$/m);
    assert.match(session, /^#1 .*Main\.depth.* at deep\.mini:7$/m);
    assert.match(session, /^#\d+ .*Main\.main.* at deep\.mini:\d+$/m);
  });
}
