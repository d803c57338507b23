// A released export is kept for good. After adding one, run with UPDATE_API=1.

import { writeFileSync } from "node:fs";
import { assertEquals, assertGreater } from "@std/assert";
import { capture, DENO, ROOT } from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { read } from "../support/sources.ts";

// The other entry points export parts of the first.
const ENTRY_POINTS = [
  "mod.ts",
  "promises.ts",
  "unpack/mod.ts",
  "update/mod.ts",
  "compile/plugin/mod.ts",
];
const SNAPSHOT = "tests/package/api.txt";

function doc(...args) {
  return capture([DENO, "doc", ...args], {
    env: { ...process.env, NO_COLOR: "1", DENO_NO_PACKAGE_JSON: "1" },
  }).stdout;
}

/** A declaration or a member, as opposed to a line of its documentation. */
const SIGNATURE =
  /^((async )?function|const|class|interface|type) |^ {2}(override )?(readonly )?(constructor\(|[\w.[\]]+\??(\(.*\))?: )/;

test("no export has disappeared or changed its type", () => {
  const api = ENTRY_POINTS.flatMap((
    entry,
  ) => [`// ${entry}`, ...doc(entry).split("\n").filter((line) => SIGNATURE.test(line)), ""]).join(
    "\n",
  );
  if (process.env.UPDATE_API) writeFileSync(`${ROOT}/${SNAPSHOT}`, api);
  assertEquals(api, read(SNAPSHOT));
});

test("every export has an example", () => {
  const symbols = Object.values(JSON.parse(doc("--json", ...ENTRY_POINTS)).nodes).flatMap((
    module,
  ) => module.symbols);
  const hasExample = ({ declarations }) =>
    declarations[0].jsDoc?.tags?.some((tag) => tag.kind === "example");
  assertGreater(symbols.length, 40);
  // A name that two entry points export is documented once.
  const documented = new Set(symbols.filter(hasExample).map(({ name }) => name));
  assertEquals(symbols.map(({ name }) => name).filter((name) => !documented.has(name)), []);
});
