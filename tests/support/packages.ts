// Small packages for the plugin's tests, and a safe way to run programs that start processes.

import { spawnSync } from "node:child_process";

/** The files of a package at `directory`. */
export function pkg(directory, manifest, files) {
  const name = directory.split("node_modules/").at(-1);
  const all = { "package.json": JSON.stringify({ name, version: "1.0.0", ...manifest }), ...files };
  return Object.fromEntries(
    Object.entries(all).map(([path, text]) => [`${directory}/${path}`, text]),
  );
}

export const needs = (...names) => Object.fromEntries(names.map((name) => [name, "*"]));

export const READS_DATA = {
  "index.js": 'exports.text = require("fs").readFileSync(__dirname + "/data.txt", "utf8");',
  "data.txt": "data",
};

/**
 * Code for the start of an entry point. A compiled program that forks `process.execPath` may start
 * itself without end, whatever its environment is. This ends it at the twentieth start.
 */
export const startGuard = (file) =>
  `{ const fs = process.getBuiltinModule("node:fs"), file = ${JSON.stringify(file)};
  fs.appendFileSync(file, "\\n"); if (fs.statSync(file).size >= 20) process.exit(99); }`;

/** Runs a program with its own cache, and returns how it ended and what it printed. */
export function outcomeOf([command, ...args], cache, options = {}) {
  const env = { PATH: process.env.PATH, NO_COLOR: "1", WHENCE_CACHE_DIR: cache, ...options.env };
  const { status, signal, stdout, stderr } = spawnSync(command, args, {
    encoding: "utf8",
    timeout: 50_000,
    killSignal: "SIGKILL",
    ...options,
    env,
  });
  return { ending: signal ?? status, stdout, stderr };
}
