// A build script that compiles main.ts to one file, with sharp's addon and its libvips inside. In this directory:
//
//   bun install && bun build.ts && dist/thumbnail photo.jpg small.png

import { bundleAssets } from "@whence/fs/plugin";

await Bun.build({
  entrypoints: ["main.ts"],
  compile: { outfile: "dist/thumbnail" },
  bytecode: true,
  format: "esm",
  plugins: [bundleAssets({ packages: { sharp: true }, strict: true })],
});
