// SIMULATED: programs from `deno compile`. See ../../support/deno_compile.mjs.

import { cpSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { OLDEST, runtimeAt } from "../../run/install.ts";
import { DENO } from "../../../scripts/toolchain.ts";
import { COMMANDS, esm, found, inProject } from "../../support/launchers.ts";
import { asCompiledByDeno } from "../../support/shipping.ts";
import { link } from "../../support/trees.ts";

const PRELUDE = `import * as fs from "@whence/fs";
  const outcome = (call) => { try { return call(); } catch (error) { return error.kind; } };
  const print = (...calls) => console.log(JSON.stringify(calls.map(outcome)));`;

for (const thread of ["main", "worker"]) {
  inProject(
    `simulated deno compile: embedded, then beside the binary, and never in the temporary directory [${thread}]`,
    ({ root, write, run }) => {
      const tree = "tmp/deno-compile-app";
      const start = asCompiledByDeno("./main.mjs", `${root}/${tree}`, { both: "" });
      const onDisk = ["tmp/above", "tmp/planted", "opt/bin/both", "opt/bin/beside", "opt/above"];
      write({
        [`${tree}/main-thread.mjs`]: start,
        [`${tree}/worker-thread.mjs`]:
          'new Worker(import.meta.resolve("./main-thread.mjs"), { type: "module" });',
        [`${tree}/main.mjs`]: `${PRELUDE}
          const urls = ["./both", "./beside", "../above", "../planted"].map((path) => new URL(path, import.meta.url));
          print(...[...urls, import.meta.dirname + "/../planted"].map((location) => () => fs.findAsset(location)));
          close();`,
        ...Object.fromEntries(onDisk.map((path) => [path, ""])),
      });
      cpSync(DENO, `${root}/opt/bin/app`);
      const command = [`${root}/opt/bin/app`, ...COMMANDS.Deno.slice(1)];
      assertEquals(JSON.parse(run([...command, `${tree}/${thread}-thread.mjs`])), [
        `${root}/${tree}/both`,
        `${root}/opt/bin/beside`,
        `${root}/opt/above`,
        "FileNotFound",
        "FileNotFound",
      ]);
    },
  );
}

inProject("simulated deno compile: embedded files and links are read with any flags", (context) => {
  const tree = `${context.root}/deno-compile-app`;
  context.write({
    "deno-compile-app/start.mjs": asCompiledByDeno("./main.mjs", tree, {
      "dist/d/f": "abc",
      "dist/l": link("dist/d"),
      "dist/out": link("secret"),
      "public": link("dist"),
      "secret": "",
    }),
    "deno-compile-app/main.mjs": `${PRELUDE}
      const dist = import.meta.dirname + "/dist", root = fs.openRoot(import.meta.dirname + "/public");
      print(
        () => fs.readLink(dist + "/l"), () => fs.realPath(dist + "/l"), () => fs.realPaths([dist + "/l"])[0],
        () => fs.openDir(dist).realPath("l"), () => fs.readLink(dist + "/d/f"),
        () => root.readFile("l/f").length, () => root.stat("l", { follow: false }).kind,
        () => root.stat("l/f").mode, () => root.readFile("out"), () => root.readFile(dist + "/d/f"),
      );`,
  });
  for (const flags of [["--allow-read"], ["--allow-read", "--allow-ffi"], ["-A"]]) {
    assertEquals(
      JSON.parse(context.run([DENO, "run", "--no-lock", ...flags, `${tree}/start.mjs`])),
      [
        ...Array(4).fill(`${tree}/dist/d`),
        "NotLink",
        3,
        "symlink",
        0o100444,
        "AccessDenied",
        "AccessDenied",
      ],
    );
  }
});

/** Each tree is below a real directory that is named like one. */
const TREES = {
  "embedded": "deno-compile-test/tmp/deno-compile-my app",
  "self-extracting": "deno-compile-test/fedcba9876543210/.app/0123456789abcdef",
};

for (const [kind, tree] of Object.entries(TREES)) {
  inProject(
    `simulated deno compile: only modules in the tree give the executable's directory [${kind}]`,
    ({ root, write, reports }) => {
      const plugin = `${dirname(dirname(tree))}/plugin`;
      write({
        [`${tree}/start.mjs`]: kind === "embedded"
          ? asCompiledByDeno("./main.mjs", `${root}/${tree}`)
          : asCompiledByDeno("./main.mjs"),
        [`${tree}/.done`]: "",
        [`${tree}/main.mjs`]: `import "./src/main.mjs"; import "${root}/${plugin}/main.mjs";`,
        [`${tree}/src/main.mjs`]: esm(),
        [`${plugin}/main.mjs`]: esm(),
      });
      const embedded = found(dirname(DENO), true);
      assertEquals(reports([...COMMANDS.Deno, `${tree}/start.mjs`]), [
        embedded,
        { ...embedded, withOrigin: `${root}/${plugin}` },
      ]);
    },
  );
}

inProject(
  "simulated deno compile: with an npm: entry, a real directory is not the tree",
  (context) => {
    const { root, write, run } = context;
    write({
      "deno-compile-test/f": "",
      "deno-compile-app/start.mjs": asCompiledByDeno("./main.mjs", `${root}/deno-compile-app`),
      "deno-compile-app/main.mjs": `${PRELUDE}
      Object.defineProperty(Deno, "mainModule", { value: "npm:tool" });
      const write = (path) => () => fs.openWritableRoot(path).remove("f");
      print(write("${root}/deno-compile-test"), write(import.meta.dirname));`,
    });
    const printed = run([DENO, "run", "--no-lock", "-A", "deno-compile-app/start.mjs"]);
    assertEquals(JSON.parse(printed), [null, "Unsupported"]);
  },
);

inProject(
  "simulated deno compile: a program of Deno 2.2, which has no flag, is standalone",
  (context) => {
    const { root, write, reports } = context;
    const deno = runtimeAt("deno", OLDEST.deno);
    write({
      "deno-compile-deno/main.mjs": asCompiledByDeno("./report.mjs", `${root}/deno-compile-deno`),
      "deno-compile-deno/report.mjs": `delete Deno.build.standalone; ${esm()}`,
      "deno-compile-other/main.mjs": esm(),
    });
    const start = (name) =>
      reports([deno, "run", "--no-lock", "--allow-read", `deno-compile-${name}/main.mjs`]);
    assertEquals([...start("deno"), ...start("other")], [
      found(dirname(deno), true),
      found(`${root}/deno-compile-other`),
    ]);
  },
);

inProject(
  "simulated deno compile: a tree of an unknown shape is an error",
  ({ write, reports }) => {
    write({ "new-layout/start.mjs": asCompiledByDeno("./main.mjs"), "new-layout/main.mjs": esm() });
    assertMatch(
      reports([...COMMANDS.Deno, "new-layout/start.mjs"])[0].withOrigin,
      /^Unsupported: .*embedded/,
    );
  },
);
