// @ts-nocheck: tests have no annotations.
// Splits the tests of real programs between `npm test` and `npm run test:full`.
//
// Tests whose titles differ only in a last `[variant]` are a matrix. `npm test` runs the first of
// each matrix, unless it is marked slow. `test:full` runs all the others, so each test is in one.

import process from "node:process";

/** `quick` or `full`, as the runner sets it. Without it, as in the suite, every test is declared. */
const width = "Bun" in globalThis ? process.env.TEST_WIDTH : undefined;

const matrices = new Set();
let isSlow = false;

/** Wraps a function that declares tests, such as `inProject`, and leaves those to `test:full`. */
export function slow(declare, when = true) {
  return (...args) => {
    isSlow = when;
    declare(...args);
    isSlow = false;
  };
}

/** Whether the test with this title belongs to the run that is under way. */
export function isInThisRun(title) {
  const matrix = title.replace(/ \[[^\]]*\]$/, "");
  const isQuick = !isSlow && (matrix === title || !matrices.has(matrix));
  if (isQuick) matrices.add(matrix);
  return width === undefined || isQuick === (width === "quick");
}

let turn = 0;

/** The same variants, starting one further on each time, so that `npm test` meets all of them. */
export function rotated(variants) {
  const start = turn++ % variants.length;
  return [...variants.slice(start), ...variants.slice(0, start)];
}
