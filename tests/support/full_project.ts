// A workspace with all that a build can lose: assets, a Worker, a native addon, a workspace
// dependency, and a package that waits at its top level and forks.

import { capture } from "../../scripts/toolchain.ts";
import { pkg, startGuard } from "./packages.ts";
import { put } from "./shipping.ts";
import { read } from "./sources.ts";

export const FULL_PROJECT = {
  entries: ["src/app.ts", "src/worker.ts"],
  prints: "page workspace png 4x2 waited forked",
};

const READ = `import { readFileSync } from "node:fs"; import { findAsset } from "@whence/fs";`;

/** @param library How the project depends on this package, such as `file:a.tgz`. */
export function plantFullProject(root, library, workspace = "*") {
  const { sharp } = JSON.parse(read("tools/packages/package.json")).devDependencies;
  const files = {
    "package.json": JSON.stringify({
      name: "app",
      private: true,
      type: "module",
      workspaces: ["packages/*"],
      scripts: { build: `whence-fs compile ${FULL_PROJECT.entries.join(" ")} --outfile dist/app` },
      dependencies: { "@whence/fs": library, sharp, forks: "file:forks.tgz", words: workspace },
    }),
    "pnpm-workspace.yaml": "packages: [packages/*]",
    "public/index.html": "page",
    "src/guard.ts": startGuard("starts"),
    "src/app.ts":
      `import "./guard.ts"; ${READ} import { said } from "forks"; import { word } from "words";
      const page = readFileSync(findAsset(new URL("../public/", import.meta.url)) + "index.html", "utf8");
      const worker = new Worker(new URL("./worker.ts", import.meta.url));
      worker.onmessage = ({ data }) => console.log(page, word, data, said);`,
    "src/worker.ts": `import sharp from "sharp";
      const create = { width: 4, height: 2, channels: 3, background: "red" };
      const { info } = await sharp({ create }).png().toBuffer({ resolveWithObject: true });
      postMessage(info.format + " " + info.width + "x" + info.height);`,
    ...pkg("packages/words", { name: "words", type: "module", main: "src/index.ts" }, {
      "src/index.ts":
        `${READ} export const word = readFileSync(findAsset(new URL("../word.txt", import.meta.url)), "utf8");`,
      "word.txt": "workspace",
    }),
    ...pkg("forks/package", { name: "forks", type: "module" }, {
      "index.js": `import { fork } from "node:child_process"; import { join } from "node:path";
        const child = fork(join(import.meta.dirname, "child.js"), { env: { SystemRoot: process.env.SystemRoot } });
        export const said = "waited " + await new Promise((done) => child.once("message", done));`,
      "child.js": 'process.send("forked", () => process.exit());',
    }),
  };
  for (const [path, text] of Object.entries(files)) put(`${root}/${path}`, text);
  capture(["tar", "czf", "forks.tgz", "-C", "forks", "package"], { cwd: root });
}
