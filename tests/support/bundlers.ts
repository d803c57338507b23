// Real bundlers and packagers. Each takes a project, an input in it and an output.

import { writeFileSync } from "node:fs";
import { basename, dirname } from "@std/path";
import { buildSync } from "esbuild";
import { BUN, installed, NODE, nodeTool } from "../../scripts/toolchain.ts";

const formatOf = (output) => output.endsWith(".cjs") ? "cjs" : "esm";

/** Runs a tool's API on the pinned Node. */
const callTool = (run, name, code) =>
  run([
    NODE,
    "-e",
    `const tool = require("module").createRequire("${installed("bundlers")}/")("${name}"); ${code}`,
  ]);

const likeWebpack = (name) => ({ root, run }, input, output, importMeta) => {
  const module = formatOf(output) === "esm";
  const config = {
    mode: "none",
    target: "node",
    entry: `./${input}`,
    experiments: { outputModule: module },
    output: { path: `${root}/${dirname(output)}`, filename: basename(output), module },
    module: { parser: { javascript: { importMeta } } },
  };
  callTool(
    run,
    name,
    `tool(${
      JSON.stringify(config)
    }, (error, stats) => { if (error || stats.hasErrors()) throw error ?? String(stats); })`,
  );
};

export const BUNDLERS = {
  esbuild: ({ root }, input, outfile) =>
    buildSync({
      absWorkingDir: root,
      entryPoints: [input],
      outfile,
      bundle: true,
      platform: "node",
      format: formatOf(outfile),
      logLevel: "error",
    }),
  Rollup: ({ run }, input, output) =>
    run([
      ...nodeTool("bundlers", "rollup/dist/bin/rollup"),
      input,
      "--external=@whence/fs",
      `--format=${formatOf(output)}`,
      `--file=${output}`,
    ]),
  Bun: ({ run }, input, output) =>
    run([
      BUN,
      "build",
      input,
      "--target=node",
      `--format=${formatOf(output)}`,
      `--outfile=${output}`,
    ]),
  webpack: likeWebpack("webpack"),
  Rspack: likeWebpack("@rspack/core"),
};

/** The files that nft says a program needs. */
export function trace({ run }, input, base) {
  return JSON.parse(
    callTool(
      run,
      "@vercel/nft",
      `tool.nodeFileTrace(["${input}"], { base: "${base}", processCwd: process.cwd() }).then(({ fileList }) => console.log(JSON.stringify([...fileList])))`,
    ),
  );
}

/** Builds with pkg, in its single-executable mode and on the Node at hand, so that it downloads nothing. */
export function pkg({ root, run }, input, output, assets = []) {
  const config = { name: "app", bin: input, pkg: { assets } };
  writeFileSync(`${root}/package.json`, JSON.stringify(config));
  const options = {
    useLocalNode: true,
    targets: [{
      nodeRange: "node26",
      platform: "linux",
      arch: process.arch,
      output: `${root}/${output}`,
    }],
    marker: { config, base: root, configPath: `${root}/package.json`, toplevel: true },
    params: { seaMode: true },
  };
  callTool(
    run,
    "@yao-pkg/pkg/lib-es5/sea.js",
    `tool.seaEnhanced("${root}/${input}", ${JSON.stringify(options)})`,
  );
}
