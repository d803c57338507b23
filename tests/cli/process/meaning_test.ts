// A bundle keeps a program's meaning, or says where it does not.

import { assertEquals, assertMatch } from "@std/assert";
import { compileCommand } from "../../support/command.ts";
import { assertRunsAsFromSource } from "../../support/differential.ts";
import { inProject } from "../../support/launchers.ts";
import { ALSO_BUNDLED } from "../../support/ordinary_programs.ts";
import { needs, pkg, READS_DATA, startGuard } from "../../support/packages.ts";
import { shipped } from "../../support/shipping.ts";

for (const [name, program] of Object.entries(ALSO_BUNDLED)) {
  for (const flags of [[], ["--bytecode", "--minify-syntax"]]) {
    inProject(`${name} [${flags.join(" ") || "plain"}]`, (context) => {
      context.write(program.files);
      return assertRunsAsFromSource(context, program, ...flags);
    });
  }
}

inProject("each note is printed once, fails nothing, and ends with its remedy", async (context) => {
  context.write({
    "package.json": JSON.stringify({ dependencies: needs("server") }),
    ...pkg("node_modules/server", {}, {
      ...READS_DATA,
      "env.js": "exports.mode = process.env.NODE_ENV;",
    }),
    "bunfig.toml": 'preload = ["./hang.ts"]\n[serve.static]\nenv = "BUN_PUBLIC_*"',
    "hang.ts": 'setInterval(() => {}, 1000); console.log("preloaded");',
    "public/a.txt": "",
    "src/app.ts":
      `import { mode } from "server/env.js"; import "server"; const app = { static() {} };
      app.static("public");
      console.log(process.env.NODE_ENV, mode);`,
  });
  const notesOf = (...flags) =>
    compileCommand(context, "src/app.ts", "--outfile=dist/app", ...flags).match(
      /(?<=^note: ).*/gm,
    ) ?? [];
  const expected = [
    /^src\/app.ts:2: "public" starts at the working directory/,
    /^src\/app.ts:3: Bun fixes process.env.NODE_ENV here .* package server .* read Bun.env.NODE_ENV/,
    /^the preload of bunfig.toml runs neither in the build nor in the program; pass --whole-project/,
    /^serve.static.env .* pass --env 'BUN_PUBLIC_\*'/,
    /^whole packages are left as they are by --bytecode; pass --auto-packages fewest/,
    /^--exclude gone matches nothing/,
  ];
  const notes = notesOf("--bytecode", "--exclude=gone");
  assertEquals(notes.length, expected.length, notes.join("\n"));
  notes.forEach((note, index) => assertMatch(note, expected[index]));
  assertEquals(notesOf("--quiet"), []);

  context.write({
    "bunfig.toml": '[serve.static]\nenv = "BUN_PUBLIC_*"',
    "src/app.ts":
      'import { mode } from "server/env.js"; import "server"; console.log(String(Bun.env.NODE_ENV === mode));',
  });
  assertEquals(notesOf("--env", "BUN_PUBLIC_*"), []);
  assertEquals(await shipped(context, ({ start }) => start("app")), "true");
});

inProject(
  "a fork runs its script, whatever its arguments, and before any package is used",
  (context) => {
    context.write({
      ...pkg("node_modules/pool", {}, {
        "index.js": 'require("child_process").fork(__dirname + "/job.js", process.argv.slice(1));',
        "job.js": 'console.log("job");',
      }),
      "src/guard.ts": startGuard("starts"),
      "src/app.ts":
        `import "./guard.ts"; import { fork } from "node:child_process"; import { once } from "node:events";
      await Bun.write("script.js", 'console.log("script")');
      await once(fork("script.js"), "exit");
      await import("pool");`,
    });
    return assertRunsAsFromSource(context, { entry: "src/app.ts", prints: "script\njob" });
  },
);

inProject(
  "a shipped script may import a whole package, and one may wait with no import",
  (context) => {
    context.write({
      "package.json": JSON.stringify({ dependencies: needs("reader", "waits") }),
      ...pkg("node_modules/reader", {}, READS_DATA),
      ...pkg("node_modules/waits", { type: "module" }, {
        "index.js": 'await (async () => console.log("waited"))();',
      }),
      "src/job.mjs": 'import { text } from "reader"; console.log(text);',
      "src/app.ts": `import "waits"; import { unpackAsset } from "@whence/fs/unpack";
      await import(await unpackAsset(new URL("./job.mjs", import.meta.url)));`,
    });
    return assertRunsAsFromSource(
      context,
      { entry: "src/app.ts", prints: "waited\ndata" },
      "--whole=waits",
    );
  },
);
