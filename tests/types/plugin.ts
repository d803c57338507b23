// The plugin is one that both bundlers' own types accept.

import type { BunPlugin } from "bun";
import type { Plugin } from "esbuild";
import { bundleAssets } from "../../compile/plugin/mod.ts";

export const plugins: [BunPlugin, Plugin] = [bundleAssets(), bundleAssets()];
