// One line of source finds its assets wherever a packager has put the program. The source tree
// stays in place, with other content, so that each test sees which copy was read.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, copyFileSync, linkSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, capture, DENO } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { buildSea } from "../../support/programs.ts";
import { asCompiledByDeno, put } from "../../support/shipping.ts";
import { needing } from "../../support/system_tools.ts";

/** Prints the content of each location, or of `greet.txt` in it, or else the error. */
const asking = (base) =>
  `import { readFileSync, statSync } from "node:fs"; import { findAsset } from "@whence/fs/assets";
  function ask(location) {
    try {
      const path = findAsset(new URL(location, ${base}));
      return readFileSync(statSync(path).isDirectory() ? path + "/greet.txt" : path, "utf8").slice(0, 40);
    } catch (error) { return error.kind + ": " + error.message; }
  }
  const answer = () => console.log(JSON.stringify(process.argv.slice(2).map(ask)));
  if (process.env.WAIT) { console.log("ready"); process.stdin.once("data", () => { answer(); process.exit(); }); }
  else answer();`;

const byBun = (...flags) => ({ run }, exe) =>
  run([BUN, "build", "--compile", ...flags, "app/src/main.mjs", `--outfile=${exe}`]);

const bySea = (options) => ({ root, run }, exe) => {
  run([BUN, "build", "--target=node", "app/src/main.mjs", "--outfile=sea.mjs"]);
  buildSea(`${root}/sea.mjs`, exe, options);
};

/** Each way to make an executable. The last gives the arguments that it must be started with. */
const BUILDS = {
  "plain": byBun(),
  "--bytecode": byBun("--bytecode"),
  "--bytecode --format=esm": byBun("--bytecode", "--format=esm"),
  "Node single executable": bySea(),
  "Node single executable with useVfs": bySea({ useVfs: true }),
  "deno compile, simulated": ({ root, write }, exe) => {
    const tree = `${root}/tmp/deno-compile-tool`;
    write({
      "tmp/deno-compile-tool/main.mjs": asCompiledByDeno(`${root}/asks.mjs`, tree, {
        "main.mjs": "",
      }),
      "asks.mjs": asking(`"file://${tree}/main.mjs"`),
    });
    // A real program's `../../` leads to the top of the disk, which has no source.
    rmSync(`${root}/share`, { recursive: true });
    copyFileSync(DENO, exe);
    return ["run", "-A", "--no-lock", `${tree}/main.mjs`];
  },
};

const ASSETS = ["./assets", "./assets/greet.txt"];
const SHARED = ["../share/tool", "../share/tool/greet.txt"];
const FAR = ["../../share/tool", "../../share/tool/greet.txt"];

/** Where the executable and the assets go, the links that lead there, and what the program may ask for. */
const LAYOUTS = {
  "a tarball": { exe: "tool-1.0/tool", assets: "tool-1.0/assets" },
  "Homebrew": {
    exe: "Cellar/tool/1.0/bin/tool",
    assets: "Cellar/tool/1.0/share/tool/assets",
    links: { "bin/tool": "../Cellar/tool/1.0/bin/tool" },
  },
  "Nix": {
    exe: "store/a1-tool-1.0/libexec/tool/tool",
    assets: "store/a1-tool-1.0/share/tool/assets",
    links: { "profile/bin/tool": "../../store/a1-tool-1.0/libexec/tool/tool" },
  },
  "a macOS app": {
    exe: "Tool.app/Contents/MacOS/tool",
    assets: "Tool.app/Contents/Resources/assets",
    links: { "Tool.app/Contents/MacOS/assets": "../Resources/assets" },
  },
  "sbin": { exe: "sbin/tool", assets: "share/tool", asks: SHARED },
  "bin, by ../share": { exe: "bin/tool", assets: "share/tool", asks: [...SHARED, ...FAR] },
  "libexec": { exe: "libexec/tool", assets: "share/tool", asks: SHARED },
  "below libexec": { exe: "libexec/tool/tool", assets: "share/tool", asks: FAR },
  "below lib": { exe: "lib/tool/tool", assets: "share/tool/assets" },
};

/** Builds the program as `tool`, and returns functions that install it and ask it. */
function buildTool(context, build) {
  const decoys = ["app/src/assets", "app/share/tool", "share/tool"];
  context.write({
    "app/src/main.mjs": asking("import.meta.url"),
    ...Object.fromEntries(decoys.map((folder) => [`${folder}/greet.txt`, "source"])),
  });
  const built = `${context.root}/tool`;
  const args = [build(context, built)].filter(Array.isArray).flat();
  function install(path) {
    mkdirSync(dirname(path), { recursive: true });
    linkSync(built, path);
    return path;
  }
  const ask = (exe, locations) =>
    JSON.parse(capture([exe, ...args, ...locations], { cwd: "/" }).stdout);
  return { install, ask };
}

for (const [name, build] of Object.entries(BUILDS)) {
  needing(inProject, "dpkg-deb")(
    `assets are found in each packager's layout [${name}]`,
    (context) => {
      const { install, ask } = buildTool(context, build);
      for (
        const [index, [layout, { exe, assets, links = {}, asks = ASSETS }]] of Object.entries(
          LAYOUTS,
        ).entries()
      ) {
        const top = `${context.root}/installed/${index}/top`;
        install(`${top}/${exe}`);
        put(`${top}/${assets}/greet.txt`, "installed");
        for (const [path, target] of Object.entries(links)) {
          mkdirSync(dirname(`${top}/${path}`), { recursive: true });
          symlinkSync(target, `${top}/${path}`);
        }
        const command = Object.keys(links).find((path) => path.endsWith("/tool")) ?? exe;
        assertEquals(ask(`${top}/${command}`, asks), asks.map(() => "installed"), layout);
      }

      const deb = `${context.root}/deb`;
      install(`${deb}/usr/bin/tool`);
      put(`${deb}/usr/share/tool/assets/greet.txt`, "from the .deb");
      put(
        `${deb}/DEBIAN/control`,
        "Package: tool\nVersion: 1.0\nArchitecture: all\nMaintainer: none\nDescription: a test\n",
      );
      context.run(["dpkg-deb", "-Znone", "--build", deb, "tool.deb"]);
      context.run(["dpkg-deb", "--extract", "tool.deb", "unpacked"]);
      rmSync(deb, { recursive: true });
      assertEquals(ask(`${context.root}/unpacked/usr/bin/tool`, ASSETS), [
        "from the .deb",
        "from the .deb",
      ]);
    },
  );
}

inProject("the error names what was asked for, and a place to install it that works", (context) => {
  const { install, ask } = buildTool(context, BUILDS.plain);
  const cases = [
    ["bin/tool", "./assets/greet.txt", "share/tool/assets/greet.txt"],
    ["bin/tool", "../share/tool/greet.txt", "share/tool/greet.txt"],
    ["libexec/tool/tool", "../../share/tool/greet.txt", "share/tool/greet.txt"],
  ];
  for (const [index, [path, location, place]] of cases.entries()) {
    const prefix = `${context.root}/prefix${index}`;
    const exe = install(`${prefix}/${path}`);
    const [message] = ask(exe, [location]);
    assertStringIncludes(message, `FileNotFound: Cannot find asset "${location}"`);
    assertStringIncludes(message, `install it as ${prefix}/${place},`);
    assert(!/[ "]\/share\//.test(message), message);
    put(`${prefix}/${place}`, "installed");
    assertEquals(ask(exe, [location]), ["installed"]);

    chmodSync(prefix, 0o1777);
    if (location !== "../share/tool/greet.txt") {
      assertMatch(ask(exe, [location])[0], /^FileNotFound/);
    }
  }
});

inProject(
  "the program's own bundle and executable are no answer for another location",
  (context) => {
    const { install, ask } = buildTool(context, BUILDS["--bytecode"]);
    rmSync(`${context.root}/app`, { recursive: true });
    for (const name of ["tool", "renamed"]) {
      const exe = install(`${context.root}/prefix/bin/${name}`);
      for (const answer of ask(exe, [`../share/${name}`, `../bin/${name}`])) {
        assertMatch(
          answer,
          /^FileNotFound/,
        );
      }
    }
  },
);

inProject("a program whose folder an upgrade has deleted is told so", async (context) => {
  const exe = buildTool(context, BUILDS.plain).install(`${context.root}/1.0/bin/tool`);
  put(`${context.root}/1.0/share/tool/assets/greet.txt`, "installed");
  const child = spawn(exe, ["./assets"], { env: { WAIT: "1" }, timeout: 30_000 });
  await once(child.stdout, "data");
  rmSync(`${context.root}/1.0`, { recursive: true });
  child.stdin.write("go\n");
  assertStringIncludes(
    String(await once(child.stdout, "data")),
    `the program, ${exe}, was removed while it ran`,
  );
});
