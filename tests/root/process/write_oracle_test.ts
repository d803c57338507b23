// The kernel's openat2 and *at calls are the oracle for every change through a writable root.

import { assertEquals, assertGreater } from "@std/assert";
import fc from "fast-check";
import {
  blocking,
  compileC,
  denoWith,
  PROGRAMS,
  RUNTIMES,
  scenario,
  WITHOUT_PROC,
} from "../../support/programs.ts";
import { startOn } from "../../support/simulated.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

const name = fc.constantFrom("a", "a", "a", "b", "b", "f", "g", "l", "m", "out", "..", ".");
const path = fc.tuple(
  fc.array(name, { minLength: 1, maxLength: 3 }),
  fc.constantFrom("", "", "", "", "", "/"),
)
  .map(([names, end]) => names.join("/") + end);
const WRITES = ["writeFile", "writeStream", "appendFile", "inPlace"];
const CALLS = [
  ...WRITES,
  "createFile",
  "makeDir",
  "remove",
  "removeTree",
  "rename",
  "link",
  "symLink",
  "relink",
  "setInfo",
  "setLinkInfo",
];
const call = fc.constantFrom(...CALLS, "makeDir", "makeDir", "rename", "link", "link");
const SEQUENCES = fc.sample(
  fc.array(fc.tuple(call, path, path), { minLength: 400, maxLength: 400 }),
  { seed: 17, numRuns: 12 },
);

const TREE = {
  "root/a/b": "dir",
  "root/f": "file",
  "root/l": link("a"),
  "root/a/m": link("../g"),
  "root/out": link("../b"),
  "root/a/out": link("/"),
  "b/a": "dir",
  "f": "file",
};

async function apply(fs, path, allowRaces, calls) {
  const root = fs.openWritableRoot(path, { allowRaces });
  const methods = {
    writeFile: root.writeFile,
    createFile(path, text) {
      const file = root.createFile(path);
      process.getBuiltinModule("fs").writeSync(file.fd, text);
      file.close();
    },
    makeDir: (path) => root.makeDir(path),
    writeStream: (path, text) => root.writeStream(path, new Blob([text]).stream()).then(() => {}),
    appendFile: root.appendFile,
    inPlace: (path, text) => root.writeFile(path, text, { inPlace: true }),
    remove: root.remove,
    removeTree: (path) => root.remove(path, { recursive: true }),
    link: root.link,
    setInfo: (path, { length }, options) =>
      root.setInfo(path, { mode: 0o700 | length, mtimeMs: length * 1000 }, options),
    setLinkInfo: (path, seed) => methods.setInfo(path, seed, { follow: false }),
    rename: root.rename,
    symLink: (path, target) => root.symLink(target, path),
    relink: (path, target) => root.symLink(target, path, { replace: true }),
  };
  const answers = [];
  for (const [name, a, b] of calls) answers.push(await outcome(() => methods[name](a, b)) ?? "ok");
  root.close();
  return answers;
}

/** Every name, kind, mode, number of links, target, set time and content in a tree, the outside of the root included. */
const snapshot = (base) =>
  String(
    shell(
      `cd ${
        quote(base)
      }; { find . -printf '%p %y %m %n %l\\n' ! -type d ! -newermt 1971-01-01 -printf '%p %T@\\n'; grep -r '' . || true; } | sort`,
    )
      .stdout,
  );

async function assertAgrees(app, base, allowRaces, names = CALLS) {
  const succeeded = {};
  for (const [i, sequence] of SEQUENCES.entries()) {
    const calls = sequence.filter(([name]) => names.includes(name));
    const [ours, twin] = [`${base}/${i}`, `${base}/${i}-twin`];
    for (const each of [ours, twin]) plant(each, TREE);
    const command = [compileC("write_oracle", "write_oracle.c"), `${twin}/root`, ...calls.flat()];
    const kernel = String(shell(command.map(quote).join(" ")).stdout).trim().split("\n");
    const answers = await app.run(apply, `${ours}/root`, allowRaces, calls);
    calls.forEach((call, j) => {
      // A path that ends with a slash or dots has several faults at once, and systems name different ones.
      const isPlain = !call.slice(1, ["rename", "link"].includes(call[0]) ? 3 : 2).some((path) =>
        /(^|\/)\.{0,2}$/.test(path)
      );
      const isExact = isPlain && !WRITES.includes(call[0]) ||
        [answers[j], kernel[j]].includes("ok");
      if (isExact) {
        assertEquals(answers[j], kernel[j], `${call.join(" ")}, step ${j} of sequence ${i}`);
      }
      if (kernel[j] === "ok") succeeded[call[0]] = (succeeded[call[0]] ?? 0) + 1;
    });
    assertEquals(snapshot(ours), snapshot(twin));
  }
  assertEquals(Object.keys(succeeded).length, names.length);
  assertGreater(Math.min(...Object.values(succeeded)), 10);
}

needing(scenario, "cc")(
  "random changes agree with the kernel's",
  RUNTIMES,
  async ({ root, start }) => assertAgrees(await start(), root, false),
);

needing(scenario, "cc")(
  "random changes agree with the kernel's when openat2 is blocked",
  [PROGRAMS.bun],
  async ({ root, program, start }) =>
    assertAgrees(await start([...blocking("openat2"), program.binary()]), root, false),
);

needing(scenario, "cc")(
  "with allowRaces and no /proc, random changes agree with the kernel's",
  [PROGRAMS.node20, PROGRAMS.bun],
  async ({ root, program, start }) =>
    assertAgrees(await start([...WITHOUT_PROC, program.binary()]), root, true),
);

needing(scenario, "cc")("with allowRaces in a sandbox, random changes agree with the kernel's", [
  denoWith("--allow-read", "--allow-write"),
  denoWith("--allow-read", "--allow-write", "--allow-ffi"),
], async ({ root, start }) => assertAgrees(await start(), root, true));

needing(scenario, "cc")(
  "simulated darwin: with allowRaces, random changes agree with the kernel's",
  [
    PROGRAMS.node20,
    PROGRAMS.bun,
  ],
  async (context) => {
    // There, a hard link to a symbolic link is refused.
    const names = CALLS.filter((name) => name !== "link");
    await assertAgrees(await startOn("darwin", context), context.root, true, names);
  },
);
