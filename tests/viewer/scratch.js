// Runs the compiler that `cargo test` built, in a folder that is removed afterwards.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const root = resolve(import.meta.dirname, "../..");
const compiler = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/gyre");
export const folder = mkdtempSync(join(tmpdir(), "gyre-viewer-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** @param {string} path Within the repository. */
export function read(path) {
  return readFileSync(join(root, path), "utf8");
}

/**
 * What `gyre` prints for a program of one file.
 * @param {string} name
 * @param {string} source
 * @param {string[]} commandAndFlags
 */
export function gyre(name, source, commandAndFlags) {
  writeFileSync(join(folder, name), source);
  return execFileSync(compiler, [...commandAndFlags, name], { cwd: folder, encoding: "utf8" });
}
