/**
 * A plugin for `Bun.build` and esbuild, which ships the files that the code names.
 * It is for build scripts, and no other entry point loads it.
 *
 * @example
 * ```ts
 * import { bundleAssets } from "@whence/fs/plugin";
 *
 * // The options for Bun.build.
 * const options = { entrypoints: ["src/app.js"], compile: true, plugins: [bundleAssets({ strict: true })] };
 * ```
 *
 * @module
 */

export { bundleAssets, type BundleAssetsOptions } from "./bundle_assets.ts";
